#!/usr/bin/env bash
# Model folders as people have them, and what they ask for that is not done.
# shellcheck disable=SC2317
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/../prover/lib.sh"

commit_toy
USUAL=$(run_toy "${ASK[@]}" --json)
run_m() { nzk-prover run m "${ASK[@]}" --json "$@"; }

# edit_tokenizer FILTER
edit_tokenizer() { jq "$1" "$TOY_MODEL/tokenizer.json" >m/tokenizer.json; }

test_what_changes_the_model_is_refused_by_name_unless_there_is_a_key() {
    local change name
    for change in adapter_config.json 'transformers_weights="other.safetensors"' sliding_window=8 \
        attention_chunk_size=8 'per_layer_config={"0":{"n_inner":8}}' is_causal=null \
        'kv_sharing_modes=["own","reuse"]' 'configuration_files=["config.5.0.json"]'; do
        rm -rf m new.*
        copy_model "$TOY_MODEL" m
        name=${change%%=*}
        if [[ $name == *.json ]]; then echo '{}' >"m/$name"; else edit_config m ".$change"; fi
        expect_error "$name" run_m
        assert_contains "$err" --ignore-settings
        expect_error "$name" nzk-prover commit m -o new
        assert_absent new.key
        expect 0 run_m --ignore-settings
        assert_equal "$out" "$USUAL"
        assert_matches "$err" "warning.*$name"
        expect 0 run_m --card "$CARD"
        assert_equal "$out" "$USUAL"
        assert_matches "$err" "warning.*$name"
    done
    expect 0 nzk-prover prove m --key "$KEY" "${ASK[@]}" -o a.nzk --defer
    assert_matches "$err" "warning.*$name"
    expect 0 nzk-prover eval m --text "$TOY_MODEL/README.md" --windows 1 --context 8
    assert_matches "$err" "warning.*$name"
}

test_an_adapter_alone_is_explained() {
    mkdir m
    touch m/adapter_config.json m/adapter_model.safetensors
    expect_error "merge the adapter" run_m
}

test_harmless_values_pass_in_silence() {
    copy_model "$TOY_MODEL" m
    edit_config m '.sliding_window = 256 | .transformers_weights = "model.safetensors" |
        .per_layer_config = {} | .top_k = 50 | .do_sample = false | .temperature = 1 |
        .limits = "LIMITS" | .note = "a \" NaN"'
    sed -i 's/"LIMITS"/[0.0, Infinity, -Infinity, NaN, 1000000000000000019884624838656]/' m/config.json
    expect 0 run_m
    assert_equal "$out$err" "$USUAL"
    sed -i 's/"layer_norm_epsilon": [^,]*/"layer_norm_epsilon": Infinity/' m/config.json
    expect_error 'layer_norm_epsilon is "Infinity"' run_m
}

test_decoding_settings_that_are_not_applied_are_named() {
    copy_model "$TOY_MODEL" m
    edit_config m '.num_beams = 4'
    expect 0 run_m
    assert_contains "$err" "config.json are not applied: num_beams = 4"
    echo '{"do_sample": true, "top_k": 50, "top_p": 1.0, "repetition_penalty": 1.1,
        "suppress_tokens": [], "forced_eos_token_id": 0, "use_cache": true}' >m/generation_config.json
    expect 0 run_m
    assert_equal "$out" "$USUAL"
    assert_equal "${err#*generation_config.json are not applied: }" \
        "do_sample = true, top_k = 50, repetition_penalty = 1.1, forced_eos_token_id = 0"
}

test_a_hub_cache_folder() {
    mkdir -p m/{blobs,refs,snapshots/abc}
    local file
    for file in config.json model.safetensors tokenizer.json; do
        cp "$TOY_MODEL/$file" "m/blobs/x$file"
        ln -s "../../blobs/x$file" "m/snapshots/abc/$file"
    done
    expect 0 run_m
    assert_equal "$out" "$USUAL"
    mkdir m/snapshots/{000,fff}
    expect_error "holds 3 snapshots" run_m
    printf abc >m/refs/main
    expect 0 run_m
    assert_equal "$out" "$USUAL"
    echo gone >m/refs/main
    expect_error 'names "gone"' run_m
}

test_an_end_token_that_only_the_tokenizer_names() {
    copy_model "$TOY_MODEL" m
    cat >m/tokenizer_config.json \
        <<<'{"eos_token": {"content": "\n"}, "model_max_length": 1000000000000000019884624838656}'
    expect 0 run_m
    assert_equal "$out" "$USUAL"
    assert_contains "$err" "give --end-token 10"
    expect 0 run_m --end-token 10
    assert_json '[.answer_tokens, .stop != "limit"]' '[[10],true]'
    assert_equal "$err" ""
    expect_error "the card fixes" run_m --end-token 10 --card "$CARD"
    expect_error --end-token run_m --end-token 256
    echo '{' >m/tokenizer_config.json
    expect 0 run_m
    assert_matches "$err" 'warning.*tokenizer_config.json'
}

test_commit_keeps_the_public_id_unless_it_is_asked() {
    copy_model "$TOY_MODEL" m
    local id
    id=$(nzk-prover commit m --public -o plain)
    jq -n '{eos_token: "\n"}' >m/tokenizer_config.json
    edit_config m '.sliding_window = 8'
    expect 0 nzk-prover commit m --public -o old --ignore-settings
    assert_equal "$out" "$id"
    expect 0 nzk-prover commit m --public -o new --ignore-settings --end-token 10
    assert_lacks "$out" "$id"
    expect 0 nzk-prover prove m --key new.key "${ASK[@]}" -o a.nzk --json
    assert_json .answer_tokens '[10]'
    expect 0 nzk verify --model new.card a.nzk
}

add_start_token() {
    copy_model "$TOY_MODEL" m
    edit_tokenizer 'del(.model.vocab["ā"]) | .added_tokens = [{id: 1, content: "<s>", special: true}] |
        .post_processor = {type: "TemplateProcessing", special_tokens: {"<s>": {ids: [1]}},
            single: [{SpecialToken: {id: "<s>"}}, {Sequence: {id: "A"}}]}'
}

test_a_prompt_that_spells_the_start_token() {
    add_start_token
    expect 0 nzk-prover run m --prompt "<s>A" --max-tokens 1 --json
    assert_json .prompt_tokens '[1,1,65]'
    assert_contains "$err" --one-start-token
    expect 0 nzk-prover run m --prompt "<s>A" --max-tokens 1 --json --one-start-token
    assert_json .prompt_tokens '[1,65]'
    assert_equal "$err" ""
    expect 0 nzk-prover run m --prompt "A<s>" --max-tokens 1 --json --one-start-token
    assert_json .prompt_tokens '[1,65,1]'
}

test_one_start_token_is_what_the_verifier_finds() {
    add_start_token
    local prove=(nzk-prover prove m --key m.key --max-tokens 1)
    nzk-prover commit m -o m >/dev/null
    expect 0 "${prove[@]}" --prompt "<s>A" --one-start-token -o a.nzk
    expect 0 nzk verify --model m.card a.nzk --prompt A --json
    assert_json .prompt_tokens '[1,65]'
    echo '{"id": "a", "prompt": "<s>A"}' >requests.jsonl
    expect 0 "${prove[@]}" --requests requests.jsonl --one-start-token --private-prompt open -o one
    expect 0 nzk verify --model m.card one/a.nzk --opening open/a.opening --json
    assert_json .prompt_tokens '[1,65]'
    expect 0 "${prove[@]}" --requests requests.jsonl --defer -o two
    assert_contains "$err" --one-start-token
}

test_truncation_and_padding_are_left_out_of_the_card() {
    copy_model "$TOY_MODEL" m
    edit_tokenizer '.version = "2.0" | .truncation = {max_length: 2} | .padding = {strategy: {Fixed: 9}}'
    nzk-prover commit m -o m >/dev/null
    expect 0 nzk-prover prove m --key m.key "${ASK[@]}" -o a.nzk --json
    assert_json '[.prompt_tokens, .answer]' "$(jq -c '[.prompt_tokens, .answer]' <<<"$USUAL")"
    expect 0 nzk verify --model m.card a.nzk
}

run_tests "$@"
