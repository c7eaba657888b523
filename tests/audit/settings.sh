#!/usr/bin/env bash
# Format 2's settings: where an answer must end, keyed noise, and what an auditor pins.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/talking.sh
source "$(dirname "$0")/talking.sh"

chat_model plain
COMMIT=--keyed-sampling chat_model keyed
use_model plain
ask=(--prompt ROMEO --max-tokens 4)
draw=(--temperature 0.8 --nonce "$NONCE")

# ends_badly TEXT OPTION...: the head's proof is false too where the answer is forced.
ends_badly() {
    fib "${ask[@]}" --defer -o lie.nzk "${@:2}"
    rejected_by statement "$1" lie.nzk --receipt
}

test_a_stop_string_ends_the_answer_and_is_cut_from_its_text() {
    local answer
    answer=$(nzk-prover run "$MODEL" --card "$CARD" "${ask[@]}" --json | jq -j '.answer + "."')
    say "${ask[@]}" --stop "${answer:1:2}" --stop '<zz>' -o stopped.nzk
    verify 0 stopped.nzk --stop '<zz>' --stop "${answer:1:2}" --text "${answer:0:1}" --report r.html
    assert_json '[.stop, (.answer_tokens | length), (.text | length)]' '["stop-string",3,1]'
    assert_contains "$(<r.html)" $'<th>Stop string</th><td><pre>\n&#60;zz&#62;</pre>'
    misses "the text is not the expected one" stopped.nzk --text "${answer:0:3}"
    expect 0 nzk inspect stopped.nzk
    assert_matches "$out" 'Stop at    <zz>.*ended at a stop string'

    fib "${ask[@]}" --say-stop "${answer:1:2}" -o on.nzk
    rejected_by statement "goes on after its token 3, which completes a stop string" on.nzk
    ends_badly "stops early, after 3 of 4" --stop "${answer:1:2}" --drop-stops
    ends_badly "the last token completes a stop string" --answer abcd --say-stop cd
    edit_manifest stopped.nzk reason.nzk 's/stop: stop-string/stop: end-token/'
    rejected_by statement "the stop reason is false" reason.nzk --receipt
}

test_end_tokens_count_unless_they_are_ignored() {
    fib "${ask[@]}" --ignore-end --answer 'a?b?' --say-stop zz --defer -o on.nzk
    meets on.nzk --ignore-end --stop zz
    assert_json '[.text, .stop, .ignore_end]' '["a?b?","limit",true]'
    fib "${ask[@]}" --answer 'a?' --defer -o ended.nzk
    meets ended.nzk --text a --answer 'a?'
    ends_badly "goes on after its token 2, an end-of-text token" --ignore-end --answer 'a?b?' \
        --other-ignore-end
    ends_badly "stops early, after 2 of 4" --answer 'a?' --other-ignore-end
}

test_whoever_pins_a_setting_pins_the_new_ones() {
    local added option
    for added in "top-k 5:top-k is 5" "top-p 0.5:top-p is 0.5" 'stop zz:stop string "zz" is not' \
        "ignore-end:tokens are ignored"; do
        read -ra option <<<"--${added%:*}"
        say "${ask[@]}" "${draw[@]}" "${option[@]}" --defer -o added.nzk
        meets added.nzk --prompt ROMEO
        meets added.nzk "${ask[@]}" "${draw[@]}" "${option[@]}"
        misses "${added#*:}" added.nzk --temperature 0.8
        misses "${added#*:}" added.nzk --nonce "$NONCE"
        misses "${added#*:}" added.nzk --max-tokens 4
        misses "${added#*:}" added.nzk --top-p 1
    done
    say "${ask[@]}" "${draw[@]}" --defer -o none.nzk
    misses "top-k is 0 (off), not the expected 5" none.nzk --top-k 5
    misses "top-p is 1 (off), not the expected 0.5" none.nzk --top-p 0.5
    misses 'lacks the expected stop string "zz"' none.nzk --stop zz
    misses "tokens are heeded" none.nzk --ignore-end
    meets none.nzk --top-k 256 --top-p 1
}

test_a_sample_is_pinned_only_with_all_its_inputs() {
    say "${ask[@]}" "${draw[@]}" --top-k 5 --top-p 0.9 -o drawn.nzk
    local filters=(--top-k 5 --top-p 0.9)
    verify 0 drawn.nzk --prompt ROMEO "${draw[@]}" "${filters[@]}" --strict --report report.json
    assert_json '[.sampling, .top_k, .top_p, .keyed]' '["pinned",5,0.9,false]'
    assert_note "you pinned all that the draw depends on"
    expect 0 bash -c "$(jq -r .command report.json)"
    assert_contains "$out" "as expected: prompt, nonce, temperature, top-k, top-p, no unpinned sample"
    meets drawn.nzk
    assert_json .sampling unpinned
    assert_note "the provider may have picked it among many"
    misses "the prompt is not pinned" drawn.nzk --strict "${draw[@]}" "${filters[@]}"
    misses "the nonce is not" drawn.nzk --strict --prompt ROMEO --temperature 0.8 "${filters[@]}"
    misses "the temperature is not" drawn.nzk --strict --prompt ROMEO --nonce "$NONCE" "${filters[@]}"
    misses "the prompt is not the expected" drawn.nzk --prompt JULIET "${draw[@]}" "${filters[@]}"
    assert_json .sampling unpinned
    say "${ask[@]}" --defer -o greedy.nzk
    meets greedy.nzk --strict
    assert_json .sampling greedy
}

test_a_receipt_with_a_filter_that_no_proof_can_meet_is_rejected() {
    say "${ask[@]}" "${draw[@]}" --top-k 5 --defer -o drawn.nzk
    edit drawn.nzk wide.nzk sed -i 's/top_k: 5/top_k: 100000/' manifest.yaml
    rejected_by statement "top-k must be below" wide.nzk --receipt
    edit drawn.nzk greedy.nzk sed -i 's/temperature: .*/temperature: 0/' manifest.yaml
    rejected_by statement "need a temperature" greedy.nzk --receipt
}

test_keyed_noise_is_that_of_the_request() {
    use_model "$SCRATCH/keyed"
    say "${ask[@]}" "${draw[@]}" -o keyed.nzk
    verify 0 keyed.nzk --prompt ROMEO "${draw[@]}" --strict
    assert_json '[.sampling, .keyed]' '["pinned",true]'
    fib "${ask[@]}" "${draw[@]}" --other-noise -o again.nzk
    rejected_by statement "noise" again.nzk
    # The provider drew the commitment's blinder, and with it the noise.
    say "${ask[@]}" "${draw[@]}" --private-prompt opening --defer -o private.nzk
    misses "commitment is not pinned" private.nzk --prompt ROMEO "${draw[@]}" --opening opening --strict
}

test_an_archive_with_no_answer_meets_no_expectation_of_one() {
    say --prompt ROMEO --max-tokens 0 -o none.nzk
    verify 0 none.nzk --prompt ROMEO --max-tokens 0
    assert_reason "This archive has no answer"
    misses "an answer is expected" none.nzk --answer ""
    misses "an answer is expected" none.nzk --text ""
    misses "the limit on tokens is 0" none.nzk --max-tokens 4
    say "${ask[@]}" --defer -o some.nzk
    misses "the limit on tokens is 4, not the expected 0" some.nzk --max-tokens 0
    fib --prompt ROMEO --max-tokens 0 --say-max-tokens 4 --defer -o withheld.nzk
    rejected_by statement "stops early, after 0 of 4" withheld.nzk --receipt
}

run_tests "$@"
