#!/usr/bin/env bash
# The console on a period: a small log with one fault of several kinds.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk-prover
need_command jq
# shellcheck source=tests/console/tmux.sh
source "$NZK_SOURCE/tests/console/tmux.sh"

PROVIDER=("$TOY_MODEL" --key "$SCRATCH/toy.key") LOG=$SCRATCH/log POLICY=$SCRATCH/policy.yaml

# answer ID PROMPT [OPTION]...: writes ID.nzk.
answer() {
    nzk-prover prove "${PROVIDER[@]}" --id "$1" --prompt "$2" --max-tokens 2 --thin -o "$1.nzk" \
        "${@:3}" >/dev/null
}
signed() { answer "$@" --sign "$SCRATCH/acme"; }
add() { nzk log add "$@" --key "$SCRATCH/acme" >/dev/null 2>&1; }
spoil() { truncate -s -32 "$1" && truncate -s +32 "$1"; }

nzk-prover commit "$TOY_MODEL" -o toy >/dev/null 2>&1
nzk keygen -o acme >/dev/null
cat >policy.yaml <<END
provider: Acme Mutual
log: {origin: acme.example/answers, key: acme.pub}
models: [{name: triage-v1, card: toy.card}]
signers: [{name: key-a, key: acme.pub}]
END
signed good 'To be'
signed words 'My claim was rejected, verdict:rejected' --defer
signed zebra $'Zebra \e[2J\n ACCEPTED' --defer
signed apple 'Apple' --defer
signed gone 'Lost' --defer
answer nameless 'Nobody signed' --defer
signed forged 'Forged'
alter forged.nzk forged.nzk spoil proofs/003.bin
nzk log init log --origin acme.example/answers --key acme >/dev/null
for name in good words zebra apple gone nameless forged; do add log $name.nzk; done
rm log/archives/004.nzk

# open [OPERAND|OPTION]...: on $log, by default the one above.
open() { start nzk-console "${log:-$LOG}" --policy "$POLICY" "$@"; }
settled() { see '!VERIFYING' '!pending' '[0-9] findings' "$@"; }
search() { press / C-u && enter "$1"; }
own_log() { cp -r "$LOG" log && log=$PWD/log; }

test_the_list_has_the_verdicts_and_findings_of_nzk_audit() {
    columns=160 open
    settled 'Acme Mutual .* 7 answers' '2 rejected +1 error +3 unproved +1 accepted +3 findings' \
        'Id +Time +Model +Signer +Verdict +Reason +Question +Answer' \
        $'good +20[-0-9]+ [0-9:]{5} +triage-v1 +key-a +ACCEPTED +6/6 layers +To be' \
        $'words [^\n]* unproved +a receipt +My claim' $'gone [^\n]* ERROR +missing' \
        'Zebra \\e\[2J\\n ACCEPTED'
    press f
    expect 1 nzk audit "$LOG" --policy "$POLICY" --json
    local lines
    mapfile -t lines < <(jq -r '.findings[] | "\(.kind) +\(.id) "' <<<"$out")
    assert_equal ${#lines[@]} 3
    see "${lines[@]}"
    press r
    enter audit.json
    see 'Wrote audit.json'
    local facts='[.verdict, .counts, .findings]'
    assert_json "$facts" "$(jq -c "$facts" audit.json)"
    leave
}

test_a_field_is_told_from_a_customers_words() {
    open
    settled
    search verdict:rejected
    see '2 of 7 match' nameless forged '!words'
    search 'prompt:REJECTED'
    see '1 of 7 match' '▸ +words'
    search 'finding:any -signer:key-a id:e'
    see match nameless '!forged'
    search 'to:2001-01'
    see '0 of 7 match'
    press Enter '#' Space x T p L A f
    see '1 bad-proof' '1 missing' '1 unsigned'
    search verdict:odd
    see 'odd.*accepted' 'Search: verdict:odd'
    press Escape
    see '!match' 'q quit' good
    leave q
}

test_every_column_sorts_and_is_then_shown() {
    open
    settled '!Signer'
    press s
    see 'Id▾' 'apple.*forged.*gone.*good.*nameless.*words.*zebra'
    press S
    see 'Id▴' 'zebra.*words.*apple'
    local column
    for column in Time Model Signer Verdict Reason Question Answer Note; do
        press s
        see "$column▾"
    done
    click Verdict
    see 'Verdict▾' 'REJECTED.*unproved.*ACCEPTED'
    leave
}

test_a_finding_leads_to_the_layer_and_the_bytes() {
    open
    settled
    press f
    see '▸ +bad-proof +forged' 'Enter opens it at layer 3'
    press Enter
    verdict REJECTED $'▸  3  block[^\n]*FAILED'
    press Enter x
    see 'What the proof is made of' '00000  [0-9a-f]{8}'
    press q q
    see '▸ +bad-proof'
    press Enter ']'
    see 'its archive is gone' $'▸ +4 +gone +MISSING' 'The path of entry 4' \
        "leads to the checkpoint's root"
    press q j Enter
    verdict REJECTED 'unsigned: ' 'Nobody signed' 'Model .* triage-v1'
    press e
    see 'Finding +unsigned: It is not signed' 'this file is entry 5'
    leave
}

test_an_honest_receipt_is_unproved_when_opened_too() {
    open
    settled
    press j Enter
    verdict UNPROVED 'My claim' '!REJECTED'
    press v
    verdict UNPROVED 'holds no proof'
    press '['
    verdict ACCEPTED 'To be'
    leave
}

test_a_file_is_not_accepted_before_the_policy_has_had_its_say() {
    answer bare 'Nobody signed'
    log=bare.nzk open --no-verify
    see PAUSED $'bare [^\n]*pending'
    press Enter
    see 'Nobody signed' '0 +embedding'
    press v
    see '!VERIFYING' $'5 +head[^\n]*passed'
    shows $'\n PENDING' '!ACCEPTED' || fail "$screen"
    leave
}

test_a_signer_is_only_claimed_until_its_signature_holds() {
    log=$SCRATCH/good.nzk columns=160 rows=50 open --no-verify
    see PAUSED $'good [^\n]*key-a +pending'
    shows '\?key-a +pending' 'in the name of key-a' '!by key-a' || fail "$screen"
    press O
    see 'signer key-a: 1 \(1 only claimed\)'
    press A Enter
    see '0 +embedding'
    press e
    see 'Signer +only claimed: key-a'
    leave
    columns=160 open
    settled ' key-a +ACCEPTED' $'forged [^\n]* key-a +REJECTED' 'by key-a' '!\?key-a'
    press O
    see 'signer key-a: 5 ' '!only claimed'
    leave
}

test_a_lapsed_stamp_is_a_warning() {
    need_command openssl
    need_command faketime
    # shellcheck source=tests/conformance/authority.sh
    source "$NZK_SOURCE/tests/conformance/authority.sh"
    openssl() { faketime -f '2020-01-01 00:00:00' openssl "$@" 2>/dev/null; }
    own_log
    make_authority
    expect 0 nzk timestamp log --query -o query.tsq
    reply_to_query
    expect 0 nzk timestamp log --attach reply.tsr
    sed -E "s#(card|key): #&$SCRATCH/#" "$POLICY" >policy.yaml
    echo 'authorities: [{certificate: authority.pem}]' >>policy.yaml
    POLICY=policy.yaml columns=160 rows=50 open
    settled
    press O
    see 'entries, lapsed'
    assert_contains "$(painted)" $'\e[38;5;166mlapsed'
    leave
}

test_a_swapped_file_does_not_borrow_the_verdict_of_its_row() {
    mkdir folder
    cp "$SCRATCH/good.nzk" folder/a.nzk
    cp "$SCRATCH/good.nzk" folder/b.nzk
    grep -v '^log:' "$POLICY" | sed -E "s#(card|key): #&$SCRATCH/#" >policy.yaml
    log=folder POLICY=policy.yaml open
    see '!VERIFYING' '1 accepted'
    tee folder/a.nzk <"$SCRATCH/apple.nzk" >folder/b.nzk
    press Enter
    see 'Apple|has changed since'
    shows 'has changed since' '!Prompt +Apple' || fail "$screen"
    see '!VERIFYING' $'apple [^\n]*unproved' '!accepted'
    leave
}

test_an_origin_cannot_say_that_it_is_signed() {
    own_log
    sed -i "1s/\$/, signed by the policy's key/" log/checkpoint
    columns=200 open
    see '!VERIFYING' '[0-9] finding'
    press L
    see Checkpoint
    shows 'Checkpoint +7 entries, NOT signed by a key of the policy; REWRITTEN' || fail "$screen"
    leave
}

test_a_model_outside_the_policy_is_never_shown_as_expected() {
    nzk-prover commit "$TOY_MODEL" -o cheap >/dev/null 2>&1
    nzk-prover prove "$TOY_MODEL" --key cheap.key --prompt Hi --max-tokens 1 -o cheap.nzk >/dev/null
    log=cheap.nzk rows=50 open
    see '1 rejected' '!VERIFYING'
    press Enter
    verdict REJECTED 'NOT allowed by the policy' '!expected' '!ACCEPTED'
    press m
    see 'Expected id +none' '!ids are the same'
    press e
    see 'Finding +undeclared-model' 'C2 chain' '!expected'
    press r
    see 'would leave out its findings'
    leave
}

# The leaf's hash comes from the tile, which the console does not compute it from.
test_the_log_draws_an_entrys_path() {
    local leaf root
    leaf=$(od -An -tx1 -j $((5 * 32)) -N4 "$LOG/tile/0/000.p/7" | tr -d ' ')
    root=$(sed -n 3p "$LOG/checkpoint" | base64 -d | od -An -tx1 -v | tr -d ' \n')
    open
    settled
    press G k L
    see '7 entries of acme.example/answers' "signed by the policy's key" "Root +$root" \
        '▸ +5 +nameless +FINDING' '┱───── 0-3 ' '┗━┯━┱─ 4 ' "│ ┗━ 5 +$leaf" '└─── 6 '
    press Enter
    verdict REJECTED 'Nobody signed'
    leave
}

test_a_rewritten_log_is_a_finding_that_leads_to_the_log() {
    own_log
    spoil log/tile/0/000.p/7
    spoil log/tile/entries/000.p/7
    open
    see '!VERIFYING' '[0-9] finding'
    press f
    see '▸ +rewritten'
    press Enter
    see REWRITTEN 'The path of entry' "!leads to the checkpoint's root"
    leave
}

test_what_was_shown_as_saved_outlives_a_kill() {
    # shellcheck disable=SC2016 # the inner shell expands them
    start sh -c 'echo $$ >pid && exec "$@"' - nzk-console "$LOG" --policy "$POLICY" --session work.db
    settled '!remembered'
    press Space x '#'
    enter 'Ask about =this 日本'
    see 'The note is saved' '● +good' '✓ +words' '▸ # zebra' 'Note +Ask about =this 日本'
    search id:zebra
    see '1 of 7 match'
    kill -KILL "$(<pid)"
    eventually test -e exit-code
    assert_equal "$(stat -c %a work.db)" 600
    open --session work.db
    settled '● +good' '✓ +words' '# zebra' 'files remembered' $'Claims [^\n]*remembered' '!match'
    search note:about
    see '1 of 7 match' '▸ # zebra'
    press '#'
    enter ', and that'
    see 'Note +Ask about =this 日本, and that'
    press q u R
    settled '!●' '!remembered'
    leave
    expect 1 nzk audit "$LOG" --policy "$POLICY" --session work.db --report all.csv
    assert_contains "$(<all.csv)" 'Ask about =this 日本, and that'
}

test_without_a_session_a_note_is_not_called_saved() {
    open --report standing.json
    settled 'nothing is kept' 'Wrote standing.json'
    press '#'
    enter 'In passing'
    see '▸ # good' '!saved'
    leave
    assert_contains "$(<standing.json)" 'In passing'
}

test_two_consoles_share_a_session() {
    open --session work.db
    settled
    terminal new-window -c "$PWD" nzk-console "$LOG" --policy "$POLICY" --session work.db
    settled remembered
    press j '#'
    enter 'From next door'
    see 'The note is saved'
    terminal select-window -t :0
    see '▸ +good' '# words' '1 note' '!remembered'
    terminal kill-window -t :1
    leave
}

test_the_report_of_a_search_holds_its_matches_and_notes() {
    nzk keygen -o auditor >/dev/null
    open --sign auditor
    settled
    search id:forged
    press '#'
    enter '<b>Told them</b>'
    press r
    see 'only the answers that match'
    enter "$POLICY"
    see 'Replace it'
    press y
    see 'html' 'Report \('
    press C-u
    enter part.html
    see 'Wrote part.html, of the answers that match, and its signature'
    leave
    assert_exists part.html.sig
    assert_contains "$(<part.html)" 'Told them'
    assert_lacks "$(<part.html)" '<b>Told'
    assert_contains "$(<part.html)" id:forged
    assert_lacks "$(<part.html)" nameless
    assert_contains "$(<"$POLICY")" 'provider: Acme Mutual'
}

# Of 7 answers one is false, and it is among the 3 that can be drawn.
test_a_sample_is_set_written_and_answered() {
    open --session work.db
    settled
    press D
    see '3 of 3 that are not' '2 of 4 blocks' $'1% of the answers \\(1\\) +50% [^\n]* 100%'
    press - '>'
    see '2 of 3 that' '3 of 4 blocks' $'\\(1\\) +50% [^\n]* 6[67]%'
    press '='
    enter none
    see 'neither a number'
    press C-u
    enter 1
    see '1 of 3 that' $'\\(1\\) +25% [^\n]* 33%'
    press + w Enter
    see 'Wrote 2 challenges to challenges' 'nzk-prover answer' '3 findings'
    leave
    open --session work.db
    settled 'replies awaited' '3 findings'
    press D
    see 'challenges: waiting for the replies' '!Chance'
    press C Enter Enter
    see '0 of 2 answered' 'UNANSWERED.*UNANSWERED' '5 findings'
    leave
    open --session work.db
    settled '5 findings' '!replies awaited'
    nzk-prover answer "${PROVIDER[@]}" "$LOG" --challenge challenges -o replies >/dev/null
    press C Enter
    enter replies
    settled '2 of 2 answered' 'answered +PARTIAL' '2 partial' '3 findings' '!Chance'
    press Enter
    verdict PARTIAL '3 of 4 blocks'
    press e
    see 'Signer +key-a' 'Challenge +answered' '!unknown signer' '!none given'
    leave
    open --session work.db
    settled '2 partial' '3 findings'
    leave
    open --session work.db --from 2001-01-01
    settled '3 unproved' '!partial'
    leave
    mv challenges elsewhere
    open --session work.db
    settled "Last time's challenges are left out"
    press C C-u Enter
    see 'names no challenges' '!left out'
    leave
}

test_a_log_that_grows_shows_its_new_entries() {
    own_log
    open
    settled
    press j j
    signed late 'Just now' --defer
    add log late.nzk
    settled '8 answers' '1 new in the log' $'late [^\n]*unproved' '▸ +zebra'
    press L G
    see '8 entries' 'The path of entry 7' "leads to the checkpoint's root"
    leave
}

# No key follows the events, so nothing else wakes the console.
test_an_unused_mouse_event_does_not_stop_the_work() {
    own_log
    open
    settled
    local button count=7
    for button in 0 2; do
        mouse "$button" 70 15
        count=$((count + 1))
        signed "late-$count" 'Just now' --defer
        add log "late-$count.nzk"
        settled "$count answers"
    done
    leave
}

test_no_proof_is_checked_until_a_key_asks_and_a_report_asks() {
    open --no-verify
    see PAUSED $'good [^\n]*pending' 'v verify' '!ACCEPTED' '!bad-proof'
    press r
    enter early.json
    settled 'Wrote early.json' $'good [^\n]*ACCEPTED' '!PAUSED'
    assert_equal "$(jq .counts.accepted early.json)" 1
    leave
}

test_a_verification_is_paused_and_taken_up_again() {
    need_program tests/console/held
    start "$NZK_BUILD/tests/console/held" "$LOG" --policy "$POLICY"
    see 'VERIFYING.*checking' 'Esc cancel' 'To be'
    press r Enter
    see 'audit.html will be written when'
    press Escape
    see PAUSED 'audit.html was not written' '!VERIFYING'
    assert_absent audit.html
    touch release
    press v
    settled ACCEPTED
    leave
}

test_the_overview_leads_to_a_day() {
    open
    settled
    press O
    see 'REJECTED +[A-Z0-9]' 'model triage-v1: ' 'signer key-a: ' 'no signer: 1' '7 entries' \
        'Stamps +none' 'X [0-9] rejected' '█ [0-9] accepted'
    press l h Enter
    see 'of 7 match "from:20[-0-9]+ to:20' good
    leave
}

test_every_view_in_ascii_with_no_colour_and_at_any_size() {
    start LC_ALL=C NO_COLOR=1 nzk-console "$LOG" --policy "$POLICY"
    settled
    press x
    local view size
    for view in 'O Checkpoint' 'f 1 bad-proof' 'D Chance' 'L The path' 'A x +good'; do
        press "${view:0:1}"
        see "${view:2}"
        assert_equal "$(LC_ALL=C tr -d ' -~\n' <<<"$screen")" ''
        assert_equal "$(painted | grep -cE $'\e\\[([0-9]+;)*[34][0-8]' || true)" 0
    done
    for size in '30 8' '1 12' '2 2' '59 15' '400 90'; do
        # shellcheck disable=SC2086
        resize $size
        press O l G f G D + L G A G Enter T h h '?' q r
        enter "$size.csv"
        eventually test -e "$size.csv"
    done
    leave
}

test_the_help_starts_with_the_steps_and_the_manual_has_its_actions() {
    rows=160 columns=100 open
    settled
    press '?'
    see 'an audit from start to finish' 'Draw more answers' 'is: +marked' 'q back'
    shows 'unproved +A receipt with no finding' '!honest' || fail "$screen"
    assert_manual_has "$(sed '1,/^ The keys/d; /^ Searching/,/^$/d; /^ Words/,/^$/d' <<<"$screen")" 60
    leave
}

test_an_option_that_would_do_nothing_is_refused() {
    expect_error '--policy' nzk-console "$LOG" --session work.db
    expect_error '--model' nzk-console "$LOG" --policy "$POLICY" --model "$SCRATCH/toy.card"
    expect_error 'nzk audit' nzk-console "$LOG" --policy "$POLICY"
    assert_absent work.db
    printf 'models:\n  - {colour: red}\n' >bad.yaml
    start nzk-console "$LOG" --policy bad.yaml
    eventually test -e exit-code
    assert_matches "$(<exit-code):$(<errors)" '^2:.*bad.yaml.*2.*colour'
    start nzk-console "$LOG" --model "$SCRATCH/toy.card" --no-verify
    see 'This is a log'
    press f
    see 'start with --policy'
    leave
}

run_tests "$@"
