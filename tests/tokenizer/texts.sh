#!/usr/bin/env bash
# What the verifiers say of prompts whose tokens other texts give too.
# shellcheck disable=SC2317
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/../prover/lib.sh"

# Bytes above 127 have no token, and <m> swallows the white space around it.
copy_model "$TOY_MODEL" m
jq '.model.vocab |= with_entries(select(.value < 128)) | .model += {unk_token: "Ā", fuse_unk: true} |
    .added_tokens = [{id: 200, content: "<m>", lstrip: true, rstrip: true}]' \
    "$TOY_MODEL/tokenizer.json" >m/tokenizer.json
nzk-prover commit m -o m >/dev/null

prove() { nzk-prover prove "$SCRATCH/m" --key "$SCRATCH/m.key" --max-tokens 1 -o a.nzk "$@"; }
verify() { nzk verify --model "$SCRATCH/m.card" a.nzk --json "$@"; }

test_a_public_prompt_that_the_model_did_not_read_whole() {
    expect 0 prove --prompt "say 是"
    expect 0 verify
    assert_json '[.prompt_tokens_fix, (.notes | length)]' '["part",1]'
}

test_a_text_that_its_tokens_fix_has_no_note() {
    expect 0 prove --prompt "say yes" --private-prompt honest
    expect 0 verify --opening honest
    assert_json '[.prompt_tokens_fix, .notes]' '["text",[]]'
}

test_both_verifiers_strip_white_space() {
    expect 0 prove --prompt $'a \u3000<m>\n b' --private-prompt honest --archive-format 1
    expect 0 verify --opening honest
    assert_json '[.prompt_tokens, .prompt_tokens_fix]' '[[97,200,98],"wording"]'
    assert_json '.notes | length' 1
    need_command python3
    expect 3 python3 -B "$NZK_SOURCE/reference/verify.py" --model "$SCRATCH/m.card" a.nzk \
        --opening honest --layers 0
}

run_tests "$@"
