#!/usr/bin/env bash
# What an archive can cost its verifier, and what happens when memory runs out.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

SHORT=$SCRATCH/short.nzk LONG=$SCRATCH/long.nzk
prove --nonce "$NONCE" -o "$SHORT"
request[4]=$(printf 'ROMEO %.0s' {1..22}) # with the answer, just over 128 positions
prove --nonce "$NONCE" --thin -o "$LONG"

# Generators are the cost that shows without a clock: all that are made go to the cache.
# rejected_with_generators MOST ARGUMENT...
rejected_with_generators() {
    rm -rf cache
    mkdir cache
    XDG_CACHE_HOME=$PWD/cache verify 1 "${@:2}"
    local made=$(($(find cache -type f -exec cat {} + | wc -c) / 64))
    ((made <= $1)) || fail "$made generators were made, not at most $1"
}
FOR_C4=4500 FOR_THE_EMBEDDING=13000

test_an_honest_long_text_passes_every_step() {
    verify 0 "$LONG"
    assert_layers pppppp
    verify 3 "$LONG" --layers 2
}

test_no_proof_is_read_once_a_quick_check_has_failed() {
    nzk keygen -o signer >/dev/null
    for archive in "$SHORT" "$LONG"; do
        edit_manifest "$archive" broken.nzk "0,/ chain: .*/s// chain: $NONCE$NONCE/"
        for words in "$archive --max-tokens 4" "$archive --signer signer.pub" broken.nzk; do
            # shellcheck disable=SC2086 # several words
            rejected_with_generators $FOR_C4 $words
            assert_layers ssssss
            assert_json '.checks[2].status' skipped
            assert_contains "$out" "stopped at this failure, with 6 proofs unchecked"
        done
    done
    verify 1 "$SHORT" --max-tokens 4 --layers 1,2 --report report.json
    assert_contains "$(jq -r .command report.json)" "--layers 1,2"
}

test_a_long_forgery_stops_at_its_cheapest_fault() {
    edit_manifest "$LONG" text.nzk 's/ROMEO/ROMEA/'
    rejected_with_generators $FOR_C4 text.nzk
    assert_failed_checks statement
    edit "$LONG" absent.nzk rm proofs/004.bin
    rejected_with_generators $FOR_C4 absent.nzk
    assert_layers ssssas
    edit "$LONG" cut.nzk truncate -s -32 proofs/004.bin
    rejected_with_generators $FOR_C4 cut.nzk
    assert_layers ssssfs
    assert_reason "and must have"

    # Every proof decodes, and none is of this statement.
    edit_manifest "$LONG" other.nzk "s/$NONCE/ff$NONCE/"
    rejected_with_generators $FOR_THE_EMBEDDING other.nzk
    assert_layers fsssss
    edit "$LONG" garbled.nzk sh -c \
        'head -c 32 /dev/zero | tr "\0" "\377" | dd of=proofs/004.bin conv=notrunc status=none'
    rejected_with_generators $FOR_THE_EMBEDDING garbled.nzk
    assert_layers psssfs
}

test_a_long_text_still_has_every_proof_checked_beside_other_archives() {
    edit "$LONG" swapped.nzk cp proofs/001.bin proofs/003.bin
    edit_manifest "$LONG" other.nzk "s/$NONCE/ff$NONCE/"
    verify 1 other.nzk "$SHORT" swapped.nzk
    assert_layers $'fsssss\npppppp\npppfpp'
}

test_want_of_memory_is_an_error_that_says_so() {
    [[ -z ${ASAN_OPTIONS-}${TSAN_OPTIONS-} ]] || skip "a sanitizer cannot run under ulimit -v"
    nzk keygen -o signer >/dev/null
    nzk sign "$SHORT" --key signer -o signed.nzk >/dev/null
    limited() { (ulimit -v "$1" && exec "${@:2}") >out 2>err; }
    local kib=4096 code=2 errors=0
    until limited $kib nzk --version; do
        ((kib += 256, kib < 1 << 20)) || fail "nzk does not start under any limit"
    done 2>/dev/null
    for ((kib += 256; code != 0; kib += 256)); do
        code=0
        limited $kib nzk verify signed.nzk --model "$CARD" --signer signer.pub || code=$?
        ((code == 0)) && break
        assert_equal "$code under $kib KiB" "2 under $kib KiB"
        assert_contains "$(<err)" memory
        ((++errors < 1000)) || fail "no limit was enough"
    done
    ((errors > 0)) || fail "memory never ran out"
}

run_tests "$@"
