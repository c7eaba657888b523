#!/usr/bin/env bash
# What a client checks: the request that it sent, the response, and the log proof.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/talking.sh
source "$(dirname "$0")/talking.sh"

chat_model plain '<|im_start|>' '<|im_end|>'
use_model plain
DRAWN=$SCRATCH/drawn.nzk GREEDY=$SCRATCH/greedy.nzk
say --chat --chat-format chatml --prompt Hi --max-tokens 2 --temperature 0.7 --top-k 5 --top-p 0.9 \
    --stop zz --stop aa --ignore-end --nonce fffffffffffffffffffffffffffffffe --id one --defer -o "$DRAWN"
say --prompt ROMEO --max-tokens 2 --id two --defer -o "$GREEDY"
REQUEST='{"model": "any", "messages": [{"role": "user", "content": [{"type": "text", "text": "Hi"}]}],
    "max_completion_tokens": 2, "temperature": 0.7, "top_k": 5, "top_p": 0.9, "stop": ["aa", "zz", "aa"],
    "ignore_end": true, "seed": -2, "n": 1, "stream": true, "logprobs": false, "tools": null}'

request() { jq "$1" <<<"$REQUEST" >request.json; }

test_a_request_pins_all_that_it_asks_for() {
    request .
    meets "$DRAWN" --request request.json --chat-format chatml --strict
    assert_json '[.verdict, .sampling]' '["unverified","pinned"]'
    local change
    for change in '.messages[0].content = "Ho":messages' '.max_completion_tokens = 3:limit' \
        '.temperature = 0.8:temperature' 'del(.temperature):temperature' '.top_k = -1:top-k' \
        'del(.top_p):top-p' '.stop = "zz":"aa"' '.ignore_end = null:ignored' '.seed = 2:nonce' \
        "del(.seed) | .nonce = \"$NONCE\":nonce"; do
        request "${change%:*}"
        misses "${change##*:}" "$DRAWN" --request request.json
    done
}

test_options_stand_for_what_a_request_leaves_out() {
    request 'del(.temperature, .top_p, .max_completion_tokens)'
    meets "$DRAWN" --request request.json --temperature 0.7 --top-p 0.9
    echo '{"prompt": ["ROMEO"], "temperature": 0, "top_p": 0.5}' >request.json
    meets "$GREEDY" --request request.json --temperature 0.7 --top-k 3
    say --prompt ROMEO --max-tokens 0 --defer -o none.nzk
    misses "an answer is expected" none.nzk --request request.json
}

test_a_request_that_no_proof_covers_is_an_error() {
    local change
    for change in '.logit_bias = {"5": 1}:"logit_bias"' '.n = 2:"n"' '.typo = 0:"typo"' \
        '.temperature = 0.1234567:millionths' '.top_p = 0:"top_p"' '.stop = [1]:"stop"' \
        '.prompt = "x":either' '.nonce = "00":both' '.max_tokens = 3:differ' '[.]:either' \
        '.chat_template_kwargs = {"x": 1}:enable_thinking'; do
        request "${change%:*}"
        expect_error "${change##*:}" verify_toy "$DRAWN" --request request.json
    done
    : >request.json
    expect_error "not JSON" verify_toy "$DRAWN" --request request.json
}

test_a_response_pins_the_id_the_text_and_the_end() {
    local change
    response() {
        nzk inspect --json "$GREEDY" |
            jq "{id, choices: [{text: .answer, finish_reason: \"length\"}]} | $1" >response.json
    }
    response .
    meets "$GREEDY" --response response.json
    for change in '.id = "one":the id is' '.choices[0].text += " ":the text is not' \
        '.choices[0].finish_reason = "stop":is cut short'; do
        response "${change%:*}"
        misses "${change##*:}" "$GREEDY" --response response.json
    done
    response '.choices[0].message = {content: .choices[0].text, tool_calls: [{}]}'
    expect_error "tool_calls" verify_toy "$GREEDY" --response response.json
    response '.choices += .choices'
    expect_error "choices" verify_toy "$GREEDY" --response response.json
}

test_a_log_proof_is_checked_with_the_logs_key() {
    nzk keygen -o key >/dev/null
    nzk keygen -o other >/dev/null
    nzk log init log --origin example.org/answers --key key >/dev/null
    nzk log add log "$DRAWN" "$GREEDY" --key key >/dev/null 2>&1
    nzk log prove log "$GREEDY" -o proof.tlog-proof >/dev/null
    reply "$GREEDY" --layers 1,2 -o full.nzk
    verify 0 full.nzk --log-proof proof.tlog-proof --log-key key.pub
    assert_json '.log | [.origin, .index, .size, .covers_proofs]' '["example.org/answers",1,2,false]'
    assert_json .log.root "$(sed -n 3p log/checkpoint)"
    meets "$GREEDY" --log-proof proof.tlog-proof --log-key key.pub
    rejected_by log "Log proof failed" "$DRAWN" --receipt --log-proof proof.tlog-proof --log-key key.pub
    assert_json .log null
    rejected_by log "Log proof failed" full.nzk --log-proof proof.tlog-proof --log-key other.pub
    verify 2 full.nzk --log-proof key.pub --log-key key.pub
    expect_error "need each other" verify_toy full.nzk --log-key key.pub
}

run_tests "$@"
