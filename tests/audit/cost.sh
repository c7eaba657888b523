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
states() { jq -r '[.layers[].status[0:1]] | join("")' <<<"$out"; }
FOR_C4=4500 FOR_THE_CHEAPEST=13000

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
    rejected_with_generators $FOR_THE_CHEAPEST other.nzk
    assert_matches "$(states)" '^s*fs*$'
    edit "$LONG" garbled.nzk sh -c \
        'head -c 32 /dev/zero | tr "\0" "\377" | dd of=proofs/004.bin conv=notrunc status=none'
    rejected_with_generators $FOR_THE_CHEAPEST garbled.nzk
    assert_matches "$(states)" '^(psssfs|ssssfp)$' # the cheapest is the embedding or the head
    ((FORMAT == 2)) || assert_layers psssfs
}

test_a_long_text_still_has_every_proof_checked_beside_other_archives() {
    # The last scalar of another proof decodes, so only the check of the equations finds it.
    edit "$LONG" swapped.nzk sh -c \
        'truncate -s -32 proofs/003.bin && tail -c 32 proofs/001.bin >>proofs/003.bin'
    edit_manifest "$LONG" other.nzk "s/$NONCE/ff$NONCE/"
    verify 1 other.nzk "$SHORT" swapped.nzk
    assert_matches "$(states | xargs)" '^s*fs* pppppp pppfpp$'
}

test_a_small_file_cannot_claim_a_long_text() {
    ((FORMAT == 2)) || skip "only format 2's proofs grow with the text"
    prove --joint --thin -o long.nzk
    verify 0 long.nzk

    # Zeros have the right length, and pack into next to nothing.
    local size
    size=$(member long.nzk proofs/joint.bin | wc -c)
    edit long.nzk packed.nzk dd if=/dev/zero of=proofs/joint.bin bs="$size" count=1 status=none
    rejected_with_generators $FOR_C4 packed.nzk
    assert_reason "$size bytes of proof are packed into a file of"

    # No proof is long beside the file, but their sum is: all but one are copies.
    # shellcheck disable=SC2016 # for the inner shell
    edit "$LONG" copies.nzk sh -c 'for to in 0 2 3 4 5; do cp proofs/001.bin proofs/00$to.bin; done'
    rejected_with_generators $FOR_C4 copies.nzk
    assert_reason "bytes of proof are packed into a file of"
    assert_layers ssssss
    verify 3 copies.nzk --layers 1
    prove --split --thin -o split.nzk # each of its boundaries is in two proofs
    verify 0 split.nzk

    # A true proof of a short text, under a statement that says it was long.
    request[4]=ROMEO
    prove --joint --thin --private-prompt opening -o short.nzk
    edit_manifest short.nzk stretched.nzk 's/prompt_length: .*/prompt_length: 250/'
    rejected_with_generators $FOR_C4 stretched.nzk
    assert_failed_checks proofs
    assert_reason "bytes, and must have"
}

test_a_proof_past_the_limit_on_memory_is_not_checked() {
    NZK_PROOF_MEMORY=1 verify 2 "$LONG"
    assert_lacks "$(states)" f
    assert_matches "$(jq -r .reason <<<"$out")" 'past the limit of 1; .*NZK_PROOF_MEMORY=[0-9]+$'
    NZK_PROOF_MEMORY=64 verify 0 "$LONG"
    NZK_PROOF_MEMORY=much verify 2 "$SHORT"
    assert_reason "must be a number of MiB"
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
