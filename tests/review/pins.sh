#!/usr/bin/env bash
# A provider who looks for a second answer that meets all that the auditor has pinned.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/talking.sh
source "$(dirname "$0")/../audit/talking.sh"

chat_model qwen '<|im_start|>' '<|im_end|>' '<think>' '</think>'
chat_model smol '<|im_start|>' '<|im_end|>' '<empty_output>'
chat_model llama '<|begin_of_text|>' '<|eot_id|>' '<|start_header_id|>' '<|end_header_id|>'
use_model qwen
SYSTEM=$SCRATCH/system.json REST=$SCRATCH/rest.json WHOLE=$SCRATCH/whole.json
chat "$SYSTEM" system S
chat "$REST" user Hi
chat "$WHOLE" system S user Hi
draw=(--temperature 1 --nonce "$NONCE" --max-tokens 1)

# hide OPTION...: proves a hidden prefix, and sets `pin` to the options that pin and open it.
hide() {
    say "$@" --max-tokens 0 --defer --private-prompt 1.opening -o 1.nzk
    pin=(--hidden-prefix "$(claimed 1.nzk .prompt_commitment)" --opening 1.opening)
}

# Without --no-thinking, these formats give the same ids.
test_a_format_that_cannot_stop_thinking_is_a_choice() {
    say --messages "$WHOLE" "${draw[@]}" --chat-format qwen3 --no-thinking --defer -o own.nzk
    say --messages "$WHOLE" "${draw[@]}" --chat-format chatml --defer -o other.nzk
    meets own.nzk --messages "$WHOLE" "${draw[@]}" --no-thinking --strict
    misses "the chat format is not pinned" other.nzk --messages "$WHOLE" "${draw[@]}" --no-thinking --strict
    meets other.nzk --messages "$WHOLE" "${draw[@]}" --strict
}

test_a_format_that_alone_can_stop_thinking_is_a_choice() {
    use_model "$SCRATCH/smol"
    say --messages "$WHOLE" "${draw[@]}" --chat-format smollm2 --defer -o own.nzk
    say --messages "$WHOLE" "${draw[@]}" --chat-format qwen3 --no-thinking --defer -o other.nzk
    meets own.nzk --messages "$WHOLE" "${draw[@]}" --no-thinking --strict
    misses "the chat format is not pinned" other.nzk --messages "$WHOLE" "${draw[@]}" --no-thinking --strict
}

test_a_hidden_text_cannot_be_read_once_or_twice() {
    hide --prompt AB
    say --parent 1.nzk --prompt ABC "${draw[@]}" --defer -o once.nzk
    say --parent 1.nzk --prompt ABABC "${draw[@]}" --defer -o twice.nzk
    meets once.nzk "${pin[@]}" --prompt ABC "${draw[@]}" --strict
    misses "the prompt is not the expected one" twice.nzk "${pin[@]}" --prompt ABC "${draw[@]}" --strict
    meets once.nzk "${pin[@]}" --prompt C
    meets twice.nzk "${pin[@]}" --prompt ABABC
}

test_a_hidden_system_message_cannot_be_read_once_or_twice() {
    hide --messages "$SYSTEM" --chat-format qwen3
    chat twice.json system S system S user Hi
    say --parent 1.nzk --messages "$WHOLE" --chat-format qwen3 "${draw[@]}" --defer -o once.nzk
    say --parent 1.nzk --messages twice.json --chat-format qwen3 "${draw[@]}" --defer -o twice.nzk
    meets once.nzk "${pin[@]}" --messages "$WHOLE" "${draw[@]}" --strict
    misses "the messages are not" twice.nzk "${pin[@]}" --messages "$WHOLE" "${draw[@]}" --strict
}

test_an_opened_prefix_shows_the_date_that_it_states() {
    use_model "$SCRATCH/llama"
    hide --messages "$SYSTEM" --chat-format llama3.1 --chat-date 2026-03-01
    say --parent 1.nzk --messages "$REST" --chat-format llama3.1 --max-tokens 1 --defer -o 2.nzk
    local whole=(--opening 1.opening --messages "$WHOLE" --chat-format llama3.1)
    meets 2.nzk "${whole[@]}" --chat-date 2026-03-01
    misses "the chat's date is 01 Mar 2026" 2.nzk "${whole[@]}"
}

# The application reads one place of the response, and the proved text stands in another.
test_a_response_has_no_second_text() {
    say --prompt ROMEO --max-tokens 2 --id one --defer -o 1.nzk
    respond() { nzk inspect --json 1.nzk | jq "{id, choices: [$1]}" >response.json; }
    respond '{index: 0, message: {role: "assistant", content: .answer, refusal: null}, logprobs: null}'
    meets 1.nzk --response response.json
    local forged
    for forged in '{message: {content: .answer}, text: "false"}' '{message: {content: .answer}, text: ""}' \
        '{message: {content: .answer}, delta: {content: "false"}}' \
        '{message: {content: .answer, reasoning: "false"}}' '{message: {content: .answer, role: "system"}}' \
        '{message: {content: .answer, Content: ""}}' '{message: {content: .answer}, MESSAGE: {content: "false"}}' \
        '{text: .answer, Text: "false"}' '{message: {content: .answer}, "me\u017fsage": {content: "false"}}' \
        '{text: .answer, "f\u0130n\u0131sh_reason": "stop"}'; do
        respond "$forged"
        expect_error "no proof covers" verify_toy 1.nzk --receipt --response response.json
    done
    respond '{text: .answer, Texts: "", Tex: ""}'
    meets 1.nzk --response response.json
    jq '.Choices = [{text: "false"}]' response.json >forged.json
    expect_error 'no proof covers "Choices"' verify_toy 1.nzk --receipt --response forged.json
}

run_tests "$@"
