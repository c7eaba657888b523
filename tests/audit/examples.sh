#!/usr/bin/env bash
# The worked examples, libnzk, and a session as the console drives it.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

EXAMPLES=$NZK_SOURCE/examples FOLDER=$SCRATCH/archives
cat >requests.jsonl <<REQUESTS
{"id": "a", "prompt": "KING\n", "max_tokens": 2, "nonce": "$NONCE"}
{"id": "b", "prompt": "O, ", "max_tokens": 2, "nonce": "ff$NONCE", "temperature": 0.7}
REQUESTS
nzk keygen -o provider >/dev/null
"$EXAMPLES/nightly-batch.sh" "$TOY_MODEL" "$KEY" provider requests.jsonl "$FOLDER" >/dev/null
edit "$FOLDER/a.nzk" forged.nzk cp proofs/001.bin proofs/002.bin

test_the_monthly_check() {
    nzk trust add acme "$CARD" >/dev/null
    expect 0 "$EXAMPLES/monthly-check.sh" acme ../provider.pub "$FOLDER" report.html
    assert_equal "$out" "2 of 2 archives accepted"
    assert_contains "$(<report.html)" "2 archives: 2 accepted"

    mkdir bad
    cp "$FOLDER/a.nzk" ../forged.nzk bad
    expect 1 "$EXAMPLES/monthly-check.sh" acme ../provider.pub bad report.html
    assert_contains "$out" 'rejected: "bad/forged.nzk"'
    assert_contains "$out" "nonce reused"
}

test_a_client_checks_its_own_answer() {
    head -n 1 ../requests.jsonl >a.json
    tail -n 1 ../requests.jsonl >b.json
    expect 0 "$EXAMPLES/check-my-answer.sh" "$CARD" a.json "$FOLDER/a.nzk"
    expect 0 "$EXAMPLES/check-my-answer.sh" "$CARD" b.json "$FOLDER/b.nzk"
    expect 1 "$EXAMPLES/check-my-answer.sh" "$CARD" b.json "$FOLDER/a.nzk"
}

test_a_request_may_lack_a_nonce_unless_it_samples() {
    local filter
    for filter in '.nonce = null' 'del(.nonce)'; do
        head -n 1 ../requests.jsonl | jq "$filter" >a.json
        expect 0 "$EXAMPLES/check-my-answer.sh" "$CARD" a.json "$FOLDER/a.nzk"
        assert_contains "$err" "has no nonce"
    done
    expect 1 "$EXAMPLES/check-my-answer.sh" "$CARD" a.json "$FOLDER/b.nzk"
    tail -n 1 ../requests.jsonl | jq '.nonce = null' >b.json
    expect_error "without a nonce" "$EXAMPLES/check-my-answer.sh" "$CARD" b.json "$FOLDER/b.nzk"
    echo '{"max_tokens": 2}' >c.json
    expect_error "with a prompt" "$EXAMPLES/check-my-answer.sh" "$CARD" c.json "$FOLDER/a.nzk"
}

test_the_nightly_batch_signs_only_what_verifies() {
    mkdir out
    echo '{"id": "a", "prompt": "A", "max_tokens": 1}' >list
    cp ../forged.nzk out/0-planted.nzk
    nzk keygen -o tonight >/dev/null
    expect 2 "$EXAMPLES/nightly-batch.sh" "$TOY_MODEL" "$KEY" tonight list out
    assert_contains "$err" "0-planted.nzk is not accepted"
    cmp ../forged.nzk out/0-planted.nzk
    expect 0 nzk verify out/a.nzk --model "$CARD" --signer tonight.pub
}

test_the_library_example() {
    export LD_LIBRARY_PATH=$NZK_BUILD
    expect 0 "$NZK_BUILD/examples/verify" "$CARD" "$FOLDER/a.nzk"
    expect 1 "$NZK_BUILD/examples/verify" "$CARD" ../forged.nzk missing.nzk
    assert_contains "$out" "NOT proved: C3 layer proofs failed: layer 2"
    expect_error "not a model id" "$NZK_BUILD/examples/verify" nowhere ../forged.nzk
}

test_the_library_holds_no_terminal_code() {
    need_command nm
    local files
    files=$("$NZK_SOURCE/tests/audit/linked.py" files audit/library/library.o)
    assert_contains "$files" audit/verify/verify.c
    assert_lacks "$files" src/terminal/
    assert_lacks "$files" prover/
    assert_lacks "$(nm -D "$NZK_BUILD/libnzk.so.1")" isatty
}

test_the_library_exports_its_header_and_nothing_else() {
    need_command nm
    local exported # musl's start files add _init and _fini to every library
    exported=$(nm -D --defined-only "$NZK_BUILD/libnzk.so.1" | cut -d ' ' -f 3 | sort)
    assert_equal "$(grep -vx -e _init -e _fini <<<"$exported")" \
        "$(grep -oE 'nzk_[a-z_]+\(' "$NZK_SOURCE/audit/library/nzk.h" | tr -d '(' | sort)"
}

test_a_session() {
    request[4]=$'KING\n'
    cheat --tamper 2 --thin -o tampered.nzk
    "$NZK_BUILD/tests/audit/session" "$CARD" "$FOLDER/a.nzk" tampered.nzk
}

run_tests "$@"
