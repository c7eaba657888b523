#!/usr/bin/env bash
# How the expected model is named, and that nothing is shown as more than was checked.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

GOOD=$SCRATCH/good.nzk
prove -o "$GOOD"

test_a_stamp_is_valid_only_under_a_given_authority() {
    cd "$NZK_SOURCE/tests/conformance/format1"
    stamp_is() {
        expect "$1" nzk verify --json --model gpt2.card --layers 0 "${@:3}"
        assert_json '.time_stamps[0].valid' "$2"
    }
    stamp_is 3 true signed.nzk --tsa-ca authority.pem
    stamp_is 3 null signed.nzk
    stamp_is 3 null bare-stamp.nzk
    stamp_is 1 null signed.nzk --tsa-ca stranger-authority.pem
    stamp_is 1 false false-stamp.nzk
    expect 0 nzk inspect signed.nzk --json
    assert_json '[.time_stamps[0].valid, .signatures[0].valid]' '[null,true]'
}

test_a_signature_that_cannot_be_checked_is_not_false() {
    printf '%s\n' "openssl_conf = init" "[init]" "alg_section = algorithms" "random = random" \
        "[algorithms]" "default_properties = fips=yes" "[random]" "properties = -fips" \
        >no-ed25519.cnf
    export OPENSSL_CONF=$PWD/no-ed25519.cnf
    cd "$NZK_SOURCE/tests/conformance/format1"
    expect_error "Signatures cannot be checked" nzk verify signed.nzk --model gpt2.card --layers 0
    expect 0 nzk inspect signed.nzk --json
    assert_json '.signatures[0] | [.valid, .trusted]' '[null,false]'
    expect 0 nzk inspect signed.nzk
    assert_contains "$out" "claimed, not checked: a signature"
}

test_a_prompt_is_not_as_expected_on_the_word_of_another_archives_opening() {
    prove --private-prompt opening -o private.nzk
    prove --private-prompt other --defer -o other.nzk
    verify 3 private.nzk --layers 0 --prompt ROMEO --opening opening
    assert_json '.checks[4].status' passed
    verify 1 private.nzk --layers 0 --prompt ROMEO --opening other
    assert_json '[.checks[3, 4].status]' '["failed","skipped"]'
}

test_a_commitment_that_opens_to_two_texts_says_so() {
    verify 3 "$GOOD" --layers 0
    assert_json '[.prompt_tokens_fix, .notes]' '["text",[]]'
    copy_model "$TOY_MODEL" lossy
    jq '.model |= (.vocab["<unk>"] = .vocab["7"] | del(.vocab["7", "8"])
        | .unk_token = "<unk>" | .fuse_unk = true)' "$TOY_MODEL/tokenizer.json" >lossy/tokenizer.json
    nzk-prover commit lossy -o lossy &>/dev/null
    request=(lossy --key lossy.key --prompt "pay 7" --max-tokens 1) CARD=lossy.card
    prove --private-prompt opening -o private.nzk
    sed 's/pay 7/pay 888/' opening >reworded
    verify 3 private.nzk --layers 0 --opening reworded
    assert_json '[.prompt, .prompt_tokens_fix]' '["pay 888","part"]'
    assert_contains "$out" "and opens the same commitment"
    expect 3 nzk verify private.nzk private.nzk --model "$CARD" --layers 0 --opening opening
    assert_contains "$out" "part of the prompt has no tokens"
    verify 3 private.nzk --layers 0
    assert_json .prompt_tokens_fix null
}

test_sizes_are_shown_as_declared() {
    expect 3 nzk verify "$GOOD" --model "$CARD" --layers 0 --report report.html
    assert_contains "$out" "declared as GPT-2, 4 blocks"
    assert_contains "$(<report.html)" "declared as GPT-2, 4 blocks"
    expect 0 nzk inspect "$CARD"
    assert_matches "$out" "as declared: width 64.*weights may be zero"
    expect 0 nzk inspect "$CARD" --json
    assert_json .model.sizes declared
}

test_a_fisher_share_has_one_figure_everywhere() {
    echo '{"scores": [3996, 2667, 3336, 1]}' >scores.json
    nzk-prover commit "$TOY_MODEL" -o odd --fisher scores.json >/dev/null
    request[2]=odd.key
    prove -o odd.nzk
    expect 0 nzk inspect odd.nzk
    assert_matches "$out" ' 40% .* 26.7% .* 33.4% .* <0.1% '
    expect 3 nzk verify odd.nzk --model odd.card --layers 2 --report report.html
    assert_contains "$out" "26.7% of the Fisher total"
    assert_matches "$(<report.html)" '>40%<.*>26.7%<.*>33.4%<'
}

test_a_file_in_place_of_a_name_is_pointed_out() {
    cp "$CARD" acme
    expect 3 nzk verify "$GOOD" --model acme --layers 0 --json
    assert_contains "$err" '"acme" is not a name in the trust store'
    assert_contains "$(jq -r '.notes[]' <<<"$out")" "If it came with the archives"
    expect 0 nzk challenge "$GOOD" --model acme --budget 1 -o sent
    assert_contains "$err" '"acme" is not a name in the trust store'
    cp acme acme.card
    for model in ./acme acme.card "$MODEL_ID"; do
        expect 3 nzk verify "$GOOD" --model "$model" --layers 0
        assert_equal "$err" ""
    done
}

test_an_id_may_be_in_a_file() {
    echo "$MODEL_ID" >plain.id
    printf '\xef\xbb\xbf %s\r\n\r\n' "${MODEL_ID^^}" >notepad.id
    { printf '\xff\xfe' && iconv -t UTF-16LE plain.id; } >powershell.id
    for file in *.id; do
        expect 3 nzk verify "$GOOD" --model "$file" --layers 0 --report report.json
        assert_contains "$(jq -r .command report.json)" "--model $MODEL_ID"
    done
    XDG_CONFIG_HOME=$PWD/config expect 0 nzk trust add acme plain.id
    assert_contains "$out" "$MODEL_ID"
    expect 3 nzk verify "$GOOD" --model <(cat "$CARD") --layers 0

    echo "$NONCE$NONCE" >other.id
    expect 1 nzk verify "$GOOD" --model other.id
    cat plain.id other.id >two.id
    expect_error "just one model id" nzk verify "$GOOD" --model two.id
    echo "${MODEL_ID:1}" >cut.id
    expect_error "cut.id: a model id has 64 hex digits, and this has 63" \
        nzk verify "$GOOD" --model cut.id
}

test_a_short_id_is_refused_with_the_reason() {
    for rest in "" "…" "…${MODEL_ID:60}" "..${MODEL_ID:60}" "...${MODEL_ID:60} "; do
        expect_error "A short form is not enough" nzk verify "$GOOD" --model "${MODEL_ID:0:8}$rest"
    done
}

test_the_command_repeats_an_audit_whose_prompt_holds_a_zero_byte() {
    printf '%s\0%s\n' "-a%s'" '\n1é' >prompt
    prove_toy --prompt-file prompt --raw --max-tokens 1 -o zero.nzk >/dev/null
    verify 3 zero.nzk --layers 0 --prompt-file - --raw --report report.json <prompt
    expect 3 sh -c "$(jq -r .command report.json) --json"
    assert_json '.checks[4].detail' "as expected: prompt"
}

run_tests "$@"
