#!/usr/bin/env bash
# nzk-prover in both formats of archive: joint proofs, ids, times and signatures.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit_toy
nzk keygen -o "$SCRATCH/signer" >/dev/null
SIGNER=$SCRATCH/signer

format_of() { member "$1" manifest.yaml | sed -n 's/^format: //p'; }

test_both_formats_give_the_same_answer() {
    local settings=(--prompt "ROMEO: O" --max-tokens 6 --temperature 1.5 --nonce "$NONCE") tokens form
    tokens=$(run_toy "${settings[@]}" --json | jq -c .answer_tokens)
    for form in "1 --archive-format=1" "1 --archive-format=1 --split" "2" "2 --archive-format=2 --split" \
        "2 --joint --id=a" "2 --joint --split --id=b"; do
        read -ra form <<<"$form"
        expect 0 prove_toy "${settings[@]}" "${form[@]:1}" -o a.nzk
        assert_equal "$(format_of a.nzk)" "${form[0]}"
        expect 0 verify_toy a.nzk "${settings[@]}" --json
        assert_json .answer_tokens "$tokens"
    done
}

test_a_joint_proof_is_one_smaller_file() {
    prove_toy "${ASK[@]}" --thin -o layers.nzk >/dev/null
    expect 0 prove_toy "${ASK[@]}" --joint --thin --threads 3 --private-prompt opening --timings --json -o joint.nzk
    assert_equal "$(proofs_of joint.nzk)" joint
    assert_json '.timings.joint.proof_bytes' "$(member joint.nzk proofs/joint.bin | wc -c)"
    assert_json '[.timings.proofs[] | .proof_bytes]' '[0,0,0,0,0,0]'
    (($(stat -c %s joint.nzk) < $(stat -c %s layers.nzk))) || fail "the joint archive is no smaller"
    expect 0 verify_toy joint.nzk --opening opening "${ASK[@]}"
    expect 0 prove_toy "${ASK[@]}" --joint --threads 1 --timings -o joint.nzk
    assert_contains "$err" "joint opening"
    expect 0 verify_toy joint.nzk
}

test_the_statement_has_the_id_and_the_time() {
    local id='Bestellung "7": ü/#1' before after
    before=$(date -u +%FT%TZ)
    TZ=Asia/Tokyo expect 0 prove_toy "${ASK[@]}" --id "$id" --json -o a.nzk
    after=$(date -u +%FT%TZ)
    assert_json .id "$id"
    assert_json ".claimed_time | . >= \"$before\" and . <= \"$after\"" true
    assert_contains "$(member a.nzk manifest.yaml)" "$(jq -r .claimed_time <<<"$out")"
    expect 0 verify_toy a.nzk --id "$id"
    expect 1 verify_toy a.nzk --id other
    expect_error "--id" prove_toy "${ASK[@]}" --id "" -o b.nzk
    expect_error "control character" prove_toy "${ASK[@]}" --id $'a\nb' -o b.nzk
    expect_error "--id" prove_toy --requests - --id 1 -o out </dev/null
}

test_format_1_refuses_what_it_cannot_hold() {
    expect_error "--joint needs format 2" prove_toy "${ASK[@]}" --archive-format 1 --joint -o a.nzk
    expect_error "--id needs format 2" prove_toy "${ASK[@]}" --archive-format 1 --id 7 -o a.nzk
    expect_error "--archive-format" prove_toy "${ASK[@]}" --archive-format 3 -o a.nzk
    assert_absent a.nzk
}

test_a_receipt_is_answered_in_its_own_format() {
    prove_toy "${ASK[@]}" --archive-format 1 --defer -o old.nzk >/dev/null
    expect 0 answer_toy old.nzk --layers 0-5 -o reply.nzk
    assert_equal "$(member reply.nzk manifest.yaml)" "$(member old.nzk manifest.yaml)"
    expect 0 verify_toy reply.nzk
    expect_error "format 1, which has no joint proofs" answer_toy old.nzk --joint -o reply.nzk

    prove_toy "${ASK[@]}" --id 7 --split --sign "$SIGNER" --defer -o new.nzk >/dev/null
    expect 0 answer_toy new.nzk --joint -o reply.nzk
    assert_equal "$(proofs_of reply.nzk)" joint
    assert_equal "$(member reply.nzk manifest.yaml)" "$(member new.nzk manifest.yaml)"
    expect 0 verify_toy reply.nzk --id 7 --signer "$SIGNER.pub"
    expect_error "--only" answer_toy new.nzk --joint --layers 1 --only -o reply.nzk
}

# Either would make the provider seal one text again, under new blinders, for whoever asks.
test_a_receipt_with_another_id_or_time_is_refused() {
    prove_toy "${ASK[@]}" --id first --thin --defer -o receipt.nzk >/dev/null
    local change
    for change in 's/first/other/' '/claimed_time/s/20[0-9][0-9]-/2001-/'; do
        tar --zstd -xf receipt.nzk manifest.yaml
        sed -i "$change" manifest.yaml
        tar --zstd --format=ustar -cf forged.nzk manifest.yaml
        expect_error "this key did not write it" answer_toy forged.nzk --layers 1 -o reply.nzk
    done
}

test_prove_signs() {
    expect 0 prove_toy "${ASK[@]}" --archive-format 1 --sign "$SIGNER" -o a.nzk
    expect 0 verify_toy a.nzk --signer "$SIGNER.pub"
    expect_error "--sign" prove_toy "${ASK[@]}" --sign "$SIGNER.pub" -o b.nzk
    expect_error "--sign" prove_toy "${ASK[@]}" --passphrase-file words -o b.nzk
    expect_error "key" prove_toy "${ASK[@]}" --sign "$SIGNER" -o "$SIGNER"
    need_command openssl
    echo sesame >words
    openssl pkey -in "$SIGNER" -aes256 -passout file:words -out locked
    expect_error "passphrase" prove_toy "${ASK[@]}" --sign locked -o b.nzk </dev/null
    assert_absent b.nzk
    expect_error "--passphrase-file" prove_toy "${ASK[@]}" --sign locked --passphrase-file words -o words
    expect 0 prove_toy "${ASK[@]}" --sign locked --passphrase-file words --joint -o b.nzk
    expect 0 verify_toy b.nzk --signer "$SIGNER.pub"
}

test_a_batch_gives_each_line_its_id() {
    printf '{"id": %s, "prompt": "ROMEO:", "max_tokens": 2}\n' '"a b"' 7 >list
    expect 0 prove_toy --requests list --joint --sign "$SIGNER" -o out
    expect 0 verify_toy "out/a b.nzk" --id "a b" --signer "$SIGNER.pub"
    expect 0 verify_toy out/7.nzk --id 7 --signer "$SIGNER.pub"
    assert_equal "$(proofs_of out/7.nzk)" joint
    cp "out/a b.nzk" out/7.nzk
    expect 2 prove_toy --requests list -o out
    assert_contains "$err" "out/7.nzk is there, but for another"
}

test_a_batch_that_was_begun_in_format_1_goes_on() {
    printf '{"id": %s, "prompt": "ROMEO:", "max_tokens": 2}\n' 1 2 >list
    head -n 1 list | prove_toy --requests - --archive-format 1 --defer -o out >/dev/null
    expect 0 prove_toy --requests list --defer -o out
    assert_equal "$(cut -f 2 <<<"$out" | xargs) $(format_of out/1.nzk) $(format_of out/2.nzk)" "skipped deferred 1 2"
    expect 2 prove_toy --requests list --archive-format 2 --defer -o out
    expect 2 prove_toy --requests list --sign "$SIGNER" --defer -o out
    assert_contains "$err" "this key has not signed it"
}

test_a_terminal_shows_the_progress() {
    need_command script
    TERM=xterm expect 0 script -qec "$(printf '%q ' nzk-prover prove "$TOY_MODEL" --key "$KEY" "${ASK[@]}" \
        --joint -o a.nzk)" /dev/null </dev/null
    assert_matches "$out" 'Reading the text.*Answering.*Proving.* 0%.*one joint proof of 6 layers'
}

test_a_cheat_is_caught_in_every_form() {
    local form cheat
    for form in --archive-format=1 --archive-format=2 --joint; do
        for cheat in --tamper=2 --wrong-token=1; do
            expect 0 "$NZK_BUILD/tests/dishonest-prover" "$TOY_MODEL" --key "$KEY" "${ASK[@]}" "$form" "$cheat" -o a.nzk
            expect 1 verify_toy a.nzk
        done
        expect 0 "$NZK_BUILD/tests/dishonest-prover" "$TOY_MODEL" --key "$KEY" "${ASK[@]}" "$form" -o a.nzk
        expect 0 verify_toy a.nzk
    done
}

run_tests "$@"
