#!/usr/bin/env bash
# nzk-prover prove, for one prompt.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit_toy

test_the_archive_proves_the_answer_of_run() {
    expect 0 prove_toy "${ASK[@]}" --nonce "$NONCE" -o "an answer.nzk"
    assert_equal "$out" "$(run_toy "${ASK[@]}")"
    assert_equal "$err" ""
    assert_equal "$(proofs_of "an answer.nzk")" "000 001 002 003 004 005"
    expect 0 nzk verify "an answer.nzk" --model "$(<"$SCRATCH/toy.id")" "${ASK[@]}" --nonce "$NONCE"
}

# tests/model/references.sh proves each architecture without them.
check_every_mode() {
    need_data "models/$1"
    local model=$NZK_TEST_DATA/models/$1 sampled=(--temperature 0.8 --nonce "$NONCE") tokens
    nzk-prover commit "$model" -o open --public >/dev/null
    tokens=$(nzk-prover run "$model" "${ASK[@]}" "${sampled[@]}" --json | jq -c .answer_tokens)
    expect 0 nzk-prover prove "$model" --key open.key "${ASK[@]}" "${sampled[@]}" --split \
        --private-prompt opening --thin --defer -o receipt.nzk
    expect 0 nzk-prover answer "$model" --key open.key receipt.nzk --opening opening \
        --layers "0-$2" -o reply.nzk
    expect 0 nzk verify reply.nzk --model open.card --opening opening "${ASK[@]}" "${sampled[@]}" --json
    assert_json .answer_tokens "$tokens"
}

test_every_mode_on_gpt2() { check_every_mode gpt2-tiny 3; }
test_every_mode_on_llama() { check_every_mode llama-tiny 3; }
test_every_mode_on_qwen2() { check_every_mode qwen2-tiny 2; }
test_every_mode_on_phi() { check_every_mode phi-tiny 2; }

test_the_shortest_job_within_the_least_memory() {
    expect 0 prove_toy --prompt A --max-tokens 1 --threads 3 --memory 0.001 --thin -o a.nzk
    assert_lacks "$(members a.nzk)" model/
    expect 0 verify_toy a.nzk
}

test_an_end_token_ends_the_answer() {
    local token
    token=$(run_toy "${ASK[@]}" --json | jq '.answer_tokens[1]')
    copy_model "$TOY_MODEL" model
    edit_config model ".eos_token_id = $token"
    nzk-prover commit model -o model >/dev/null
    expect 0 nzk-prover prove model --key model.key --prompt ROMEO: --max-tokens 9 -o a.nzk --json
    assert_json '[.answer_tokens[-1], (.answer_tokens | length <= 2), .stop]' "[$token,true,\"end-token\"]"
    expect 0 nzk verify a.nzk --model model.card
}

# check_no_value_repeats FORMAT ROWS: only ROWS values repeat within a run, and none between runs.
check_no_value_repeats() {
    local name proof
    for name in a b; do
        prove_toy "${ASK[@]}" --archive-format "$1" --split --private-prompt "$name.opening" --defer -o receipt.nzk >/dev/null
        answer_toy receipt.nzk --opening "$name.opening" --layers 1 -o "$name.nzk" >/dev/null
        member "$name.nzk" manifest.yaml | grep -E 'boundary|middle|commitment|chain|salt' >"$name"
        for proof in $(proofs_of "$name.nzk"); do
            member "$name.nzk" "proofs/$proof.bin" | od -An -v -tx1 -w32 >>"$name"
        done
        assert_equal "$(sort "$name" | uniq -d | wc -l)" "$2"
        sort -u "$name" >>values
    done
    (($(wc -l <values) > 300)) || fail "too few values were compared"
    assert_equal "$(sort values | uniq -d)" ""
}

test_two_proofs_of_one_statement_share_no_commitment_in_format_1() { check_no_value_repeats 1 0; }
# Each proof that uses a boundary holds its rows: here one of block 1's input, and one of its middle.
test_two_proofs_of_one_statement_share_no_commitment_in_format_2() { check_no_value_repeats 2 2; }

test_a_private_prompt_stays_in_its_opening() {
    expect 0 prove_toy --prompt "Swordfish" --max-tokens 1 --private-prompt opening -o a.nzk
    assert_equal "$(stat -c %a opening)" 600
    assert_lacks "$(member a.nzk manifest.yaml)" Swordfish
    expect 0 verify_toy a.nzk --json
    assert_json '[.prompt, .prompt_tokens, .prompt_length]' '[null,null,9]'
    expect 0 verify_toy a.nzk --opening opening --json
    assert_json .prompt Swordfish
    expect_error "an opening is never overwritten" \
        prove_toy "${ASK[@]}" --private-prompt opening -o b.nzk
    expect_error "the opening of a private prompt" prove_toy "${ASK[@]}" -o opening
    expect 0 verify_toy a.nzk --opening opening
}

test_a_key_made_for_another_model() {
    copy_model "$TOY_MODEL" weights
    change_weights weights
    expect_error "was made for other weights" nzk-prover prove weights --key "$KEY" "${ASK[@]}" -o a.nzk
    copy_model "$TOY_MODEL" settings
    edit_config settings '.layer_norm_epsilon = 1e-4'
    expect_error "sizes or settings differ" nzk-prover prove settings --key "$KEY" "${ASK[@]}" -o a.nzk
    expect_error "sizes or settings differ" nzk-prover run settings --card "$CARD" "${ASK[@]}"
    copy_model "$TOY_MODEL" tokenizer
    jq --tab . "$TOY_MODEL/tokenizer.json" >tokenizer/tokenizer.json
    expect_error "tokenizer.json differs" nzk-prover prove tokenizer --key "$KEY" "${ASK[@]}" -o a.nzk
    expect_error "card" nzk-prover prove "$TOY_MODEL" --key "$CARD" "${ASK[@]}" -o a.nzk
    assert_absent a.nzk
}

test_the_output_replaces_nothing_that_is_needed() {
    copy_model "$TOY_MODEL" model
    cp "$KEY" other.key
    cp "$CARD" other.card
    ln -s other.key link
    echo ROMEO: >prompt.txt
    sha256sum model/* other.* prompt.txt >sums
    local words=(nzk-prover prove model --key "$KEY" --prompt-file prompt.txt --max-tokens 1)
    expect_error "is a key" "${words[@]}" -o other.key
    expect_error "is a key" "${words[@]}" -o link
    expect_error "is a model card" "${words[@]}" -o other.card
    expect_error "a file of the model" "${words[@]}" -o model/model.safetensors
    expect_error "the file of --prompt-file" "${words[@]}" -o ./prompt.txt
    expect_error "the file of --private-prompt" "${words[@]}" -o both --private-prompt both
    expect_error "where the answer goes" "${words[@]}" -o /dev/stdout
    expect_error "absent" "${words[@]}" -o absent/a.nzk
    sha256sum --quiet -c sums
}

test_a_full_disk_keeps_the_old_archive_and_no_opening() {
    echo old >a.nzk
    (
        ulimit -f 2
        expect_error "too large" prove_toy "${ASK[@]}" --defer --private-prompt opening -o a.nzk
        assert_equal "$out" ""
    )
    assert_equal "$(files_here)" a.nzk
    assert_equal "$(<a.nzk)" old
}

test_a_second_run_finishes_one_that_was_killed_between_opening_and_archive() {
    need_faults
    local words=(nzk-prover prove "$TOY_MODEL" --key "$KEY" "${ASK[@]}" --private-prompt opening -o a.nzk)
    killed_within_a_pair "${words[@]}"
    assert_exists opening
    assert_absent a.nzk
    expect 0 "${words[@]}"
    assert_equal "$out" "$(run_toy "${ASK[@]}")"
    assert_equal "$(files_here)" "a.nzk opening"
    expect 0 verify_toy a.nzk --opening opening "${ASK[@]}"
}

test_a_full_standard_output_is_named() {
    local code=0
    prove_toy "${ASK[@]}" --defer -o a.nzk >/dev/full 2>said || code=$?
    assert_equal "$code $(<said)" "2 nzk-prover: cannot write to standard output: No space left on device"
}

test_timings_cover_every_proof() {
    expect 0 prove_toy --prompt A --max-tokens 1 --split --timings --device cpu --json -o a.nzk
    assert_json '.timings.proofs | [length, .[1].part, .[2].part]' '[10,"attention","mlp"]'
    assert_json '.timings.proofs[9].proof_bytes' "$(member a.nzk proofs/005.bin | wc -c)"
    assert_json '.timings.proofs[9] | [.index, .kind, .part]' '[5,"head","whole"]'
    expect 0 prove_toy --prompt A --max-tokens 1 --timings -o a.nzk
    assert_equal "$out" "$(run_toy --prompt A --max-tokens 1)"
    assert_matches "$err" 'Stage.*decode.*Phase.*5 head'
    expect_error "--device" prove_toy "${ASK[@]}" --device abacus -o b.nzk
}

run_tests "$@"
