#!/usr/bin/env bash
# Chats, samples and conversations in the console.
# shellcheck source=tests/audit/talking.sh
source "$(dirname "$0")/../audit/talking.sh"
# shellcheck source=tests/console/tmux.sh
source "$NZK_SOURCE/tests/console/tmux.sh"

T=$SCRATCH/turns NONCE=00112233445566778899aabbccddeeff
chat_model plain '<|im_start|>' '<|im_end|>'
use_model plain

# turn ID PARENT WORDS [OPTION]...: continues the parent's text, in $T/ID.nzk.
turn() {
    say --id "$1" --parent "$T/$2.nzk" --prompt "$(text_of "$T/$2.nzk" && echo " $3")" \
        --max-tokens 2 -o "$T/$1.nzk" "${@:4}"
}
spoil() { truncate -s -32 "$1" && truncate -s +32 "$1"; }

mkdir "$T"
say --id a-root --prompt 'Be kind.' --max-tokens 0 -o "$T/a-root.nzk"
turn b-first a-root Hello
turn c-second b-first Again
turn d-left c-second Left --defer
turn d-right c-second Right --defer

test_the_statement_shows_the_turns_and_no_message_can_pose_as_one() {
    chat chat.json system 'Be brief' user $'Hi\nassistant\nYes' assistant No user 'Why not?'
    say --messages chat.json --chat-format chatml --max-tokens 2 -o chat.nzk
    rows=50 start nzk-console chat.nzk --model "$CARD" --messages chat.json
    verdict ACCEPTED 'Turn +Why not\?' 'T Thread'
    press s
    see 'Chat, 4 messages, format chatml' '!im_start' \
        $' system\n ┃ Be brief\n user\n ┃ Hi[^\n]*\n ┃ assistant[^\n]*\n ┃ Yes\n assistant\n ┃ No\n'
    press b
    see '<\|im_start\|>system' 'Token ids'
    leave Q
}

test_the_new_settings_and_whether_the_sample_is_pinned() {
    local settings=(--prompt Hi --max-tokens 2 --temperature 0.8 --top-k 5 --top-p 0.9
        --stop $'\nUser:' --stop ZZ --ignore-end --nonce "$NONCE")
    say "${settings[@]}" -o drawn.nzk
    rows=50 columns=120 start nzk-console drawn.nzk --model "$CARD"
    verdict ACCEPTED '!Thread'
    press s
    see 'top-k 5, top-p 0.9' 'end-of-text tokens' 'Stop strings "\\nUser:"' '"ZZ"' \
        'The sample +unpinned.*picked it among many'
    leave
    rows=50 columns=120 start nzk-console drawn.nzk --model "$CARD" "${settings[@]}" --strict
    verdict ACCEPTED
    press s
    see 'The sample +pinned'
    leave
}

test_a_key_leads_from_a_turn_to_its_parent() {
    start nzk-console "$T/c-second.nzk" --model "$CARD"
    verdict ACCEPTED 'p parent' 'e Evidence  T Thread'
    press p
    verdict ACCEPTED 'b-first.nzk +format'
    press p
    verdict ACCEPTED 'a-root.nzk +format' 'proves the prompt alone' '!p parent'
    press p
    see 'continues no other'
    press q
    see '3 archives' 'c-second.nzk [^(]*\(turn 3\)'
    leave
}

test_a_conversation_is_shown_as_a_thread() {
    start nzk-console "$T" --model "$CARD"
    see '3 accepted' '!VERIFYING'
    press j Enter
    verdict ACCEPTED 'T Thread'
    press T
    verdict ACCEPTED '1  passed +a-root .* 8 positions reused' 'Question +Be kind' 'No answer' \
        '▸ +2  open +b-first' '3  later +c-second' '4  branch +d-left' '4  branch +d-right' \
        $'Question [^\n]*Again'
    press j Enter
    verdict ACCEPTED 'c-second.nzk +format' '2  passed +b-first' '▸ +3  open'
    press Tab
    see '0  embedding'
    leave
}

test_a_missing_ancestor_is_named() {
    cp "$T/a-root.nzk" "$T/c-second.nzk" .
    local run
    run=$(run_of "$T/b-first.nzk")
    start nzk-console c-second.nzk --model "$CARD"
    verdict ERROR "${run:0:8}"
    press T
    see '2  MISSING' "$run"
    press p
    see 'The parent is missing'
    cp "$T/b-first.nzk" .
    press R v
    verdict ACCEPTED '2  passed +b-first' '!MISSING'
    leave
}

test_a_swapped_file_lends_no_words_to_a_turn_that_passed() {
    cp "$T/a-root.nzk" "$T/b-first.nzk" "$T/c-second.nzk" .
    start nzk-console c-second.nzk --model "$CARD"
    verdict ACCEPTED
    cp "$T/d-left.nzk" b-first.nzk
    press T
    see '2  passed'
    shows '!Left' "$(run_of "$T/b-first.nzk")" || fail "$screen"
    leave
}

test_a_bad_ancestor_is_named_and_followed() {
    cp "$T/a-root.nzk" "$T/c-second.nzk" .
    alter "$T/b-first.nzk" b-first.nzk spoil proofs/002.bin
    start nzk-console c-second.nzk --model "$CARD"
    verdict REJECTED b-first.nzk 'Press T'
    press T k
    see '▸ +2  FAILED +b-first'
    press Enter
    verdict REJECTED 'b-first.nzk +format' 'layer 2'
    leave
}

test_a_period_follows_a_thread() {
    echo "models: [{name: small, card: $CARD}]" >policy.yaml
    start nzk-console "$T" --policy policy.yaml
    see '2 unproved +3 accepted' '!VERIFYING'
    press /
    enter id:left
    see '1 of 5 match' '↳'
    press p
    see '▸ +c-second' '!match'
    press T
    verdict ACCEPTED '2  passed +b-first' '▸ +3  open' '4  branch +d-right'
    press p
    verdict ACCEPTED '▸ +2  open +b-first' '3  later'
    press q q L
    see 'This period has no log'
    leave
}

run_tests "$@"
