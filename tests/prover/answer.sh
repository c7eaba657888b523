#!/usr/bin/env bash
# Receipts and nzk-prover answer, with honest and dishonest providers.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit_toy
RECEIPT=$SCRATCH/receipt.nzk
prove_toy "${ASK[@]}" --defer --thin -o "$RECEIPT" >/dev/null

cheat() { "$NZK_BUILD/tests/dishonest-prover" "$TOY_MODEL" --key "$KEY" "${ASK[@]}" "$@"; }
failed_layers() { jq -c '[.layers[] | select(.status == "failed") | .index]' <<<"$out"; }

test_a_challenge_is_answered_with_just_its_layers() {
    assert_equal "$(members "$RECEIPT")" manifest.yaml
    nzk challenge "$RECEIPT" --model "$CARD" --budget 1 -o challenge >/dev/null
    expect 0 answer_toy "$RECEIPT" --challenge challenge -o reply.nzk
    assert_matches "$(proofs_of reply.nzk)" '^000 00[1-4] 005$'
    cmp <(member "$RECEIPT" manifest.yaml) <(member reply.nzk manifest.yaml)
    expect 3 verify_toy reply.nzk --challenge challenge
}

test_parts_merge_into_a_full_archive() {
    expect 0 answer_toy "$RECEIPT" --layers "2, 4" -o a.nzk
    assert_equal "$(proofs_of a.nzk)" "000 002 004 005"
    expect 0 answer_toy a.nzk --layers 1,3-3 --only -o b.nzk
    assert_equal "$(proofs_of b.nzk)" "001 003"
    expect 0 nzk merge a.nzk b.nzk -o whole.nzk
    expect 0 verify_toy whole.nzk
}

test_the_reply_keeps_the_card_and_the_signatures() {
    prove_toy "${ASK[@]}" --defer -o full.nzk >/dev/null
    nzk keygen -o signer >/dev/null
    nzk sign full.nzk --key signer -o signed.nzk >/dev/null
    expect 0 answer_toy signed.nzk --layers 1-4 -o reply.nzk
    expect 0 nzk verify reply.nzk --model "$(<"$SCRATCH/toy.id")" --signer signer.pub
}

REFUSAL="nzk-prover: cannot reproduce the receipt: this key did not write it, or it was changed since"

# expect_refusal RECEIPT [OPTION...]
expect_refusal() {
    expect 2 answer_toy "$@" --layers 1 --json -o reply.nzk
    assert_equal "$out$err" "$REFUSAL"
    assert_absent reply.nzk
}

# forge RECEIPT SED-SCRIPT: writes forged.nzk.
forge() {
    # shellcheck disable=SC2094 # the first manifest.yaml is a member of the archive
    sed -E "$2" <<<"$(member "$1" manifest.yaml)" >manifest.yaml
    ! cmp -s manifest.yaml <(member "$1" manifest.yaml) || fail "$2 changes nothing"
    tar --zstd -cf forged.nzk manifest.yaml
}

# With damaged weights, any use of them would end in another message.
test_every_forged_statement_gets_one_refusal_before_the_weights_are_read() {
    prove_toy "${ASK[@]}" --nonce "$NONCE" --temperature 0.5 --defer --thin -o real.nzk >/dev/null
    copy_model "$TOY_MODEL" damaged
    change_weights damaged
    local TOY_MODEL=damaged change zeros
    expect_error "other weights" answer_toy real.nzk --layers 1 -o reply.nzk
    zeros=$(printf '0%.0s' {1..64})
    for change in 's/ROMEO/ROMEA/' 's/(prompt_tokens: \[)82/\183/' 's/(answer: ")/\1x/' \
        's/(answer_tokens: \[)[0-9]+/\10/' 's/(answer_tokens: \[)[0-9]+/\199999/' \
        's/max_tokens: 3/max_tokens: 4/' 's/(temperature:) .*/\1 0.6/' 's/0e0f/0e0e/' \
        's/stop: limit/stop: end-token/' "s/(salt:) .*/\\1 $zeros/" \
        "s/(output_blinder:) .*/\\1 $zeros/"; do
        forge real.nzk "$change"
        expect_refusal forged.nzk
    done
}

test_a_true_statement_over_other_layers_gets_the_same_refusal() {
    local field
    for field in boundary chain; do
        forge "$RECEIPT" "0,/$field: .*/s//$field: $(printf '0%.0s' {1..64})/"
        expect_refusal forged.nzk
    done
    cheat --tamper 2 --defer -o tampered.nzk >/dev/null
    expect_refusal tampered.nzk
    cheat --wrong-token 1 --defer -o wrong.nzk >/dev/null
    expect_refusal wrong.nzk
}

test_the_text_in_an_opening_does_not_reach_the_model() {
    prove_toy "${ASK[@]}" --defer --private-prompt opening -o receipt.nzk >answer
    sed 's/ROMEO:/and th/' opening >edited
    expect 0 answer_toy receipt.nzk --opening edited --layers 1-4 -o first.nzk
    assert_equal "$out" "$(<answer)"
    expect 0 verify_toy first.nzk --opening opening
    forge receipt.nzk 's/max_tokens: 3/max_tokens: 4/'
    expect_refusal forged.nzk --opening opening
}

test_a_forgery_is_not_taken_for_finished_work() {
    mkdir out
    forge "$RECEIPT" 's/(answer: ")/\1x/'
    mv forged.nzk out/a.nzk
    expect_error "this key did not write it" prove_toy --requests - --defer -o out \
        <<<'{"id": "a", "prompt": "ROMEO:", "max_tokens": 3}'
}

test_a_receipt_of_another_model_names_both() {
    local id
    id=$(nzk-prover commit "$TOY_MODEL" -o other)
    KEY=other.key expect_error "$id" answer_toy "$RECEIPT" --layers 1 -o reply.nzk
    assert_contains "$err" "$(<"$SCRATCH/toy.id")"
}

test_another_key_of_a_public_model_cannot_answer() {
    nzk-prover commit "$TOY_MODEL" -o first --public >/dev/null
    nzk-prover commit "$TOY_MODEL" -o second --public >/dev/null
    KEY=first.key prove_toy "${ASK[@]}" --defer -o receipt.nzk >/dev/null
    KEY=second.key expect_refusal receipt.nzk
}

test_a_private_prompt_needs_its_own_opening() {
    prove_toy "${ASK[@]}" --defer --private-prompt a.opening -o a.nzk >/dev/null
    prove_toy "${ASK[@]}" --defer --private-prompt b.opening -o b.nzk >/dev/null
    expect_error "--opening FILE is needed" answer_toy a.nzk --layers 1 -o reply.nzk
    expect_error "is not the opening of" answer_toy a.nzk --opening b.opening --layers 1 -o reply.nzk
    expect_error "is not the opening of" answer_toy "$RECEIPT" --opening b.opening --layers 1 -o reply.nzk
}

test_bad_input() {
    local list
    for list in 6 1,,2 3-1 -1 one ""; do
        expect_error "--layers" answer_toy "$RECEIPT" --layers "$list" -o reply.nzk
    done
    expect_error "--challenge FILE or --layers LIST is needed" answer_toy "$RECEIPT" -o reply.nzk
    expect_error "is the receipt" answer_toy "$RECEIPT" --layers 1 -o "$RECEIPT"
    prove_toy "${ASK[@]}" --defer -o other.nzk >/dev/null
    nzk challenge other.nzk --model "$CARD" --budget 1 -o challenge >/dev/null
    expect_error "challenges another receipt" answer_toy "$RECEIPT" --challenge challenge -o reply.nzk
    head -c 300 "$RECEIPT" >cut.nzk
    expect_error cut.nzk answer_toy cut.nzk --layers 1 -o reply.nzk
    assert_absent reply.nzk
}

# The other suites rely on these: without a cheat it passes, and each cheat fails where it was made.
test_the_dishonest_provider_cheats_only_as_told() {
    cheat -o honest.nzk >/dev/null
    expect 0 verify_toy honest.nzk
    cheat --tamper 2 -o tampered.nzk >/dev/null
    expect 1 verify_toy tampered.nzk --json
    assert_equal "$(failed_layers)" "[2]"
    cheat --wrong-token 0 -o wrong.nzk >/dev/null
    expect 1 verify_toy wrong.nzk --json
    assert_equal "$(failed_layers)" "[5]"
    cheat --answer-of "To be, or n" -o cached.nzk >/dev/null
    expect 1 verify_toy cached.nzk --json
    assert_equal "$(failed_layers)" "[5]"
}

test_a_substituted_model_is_rejected() {
    copy_model "$TOY_MODEL" other
    change_weights other
    TOY_MODEL=other cheat -o substituted.nzk >/dev/null
    expect 1 verify_toy substituted.nzk --json
    assert_matches "$(failed_layers)" '^\[[1-4]\]$'
}

run_tests "$@"
