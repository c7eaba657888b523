#!/usr/bin/env bash
# A provider who wants the audit of a period to come out cleaner than the truth.
# shellcheck source=tests/period/common.sh
source "$(dirname "$0")/../period/common.sh"

commit_second
for id in a b; do receipt $id; done
prove_with toy first --id first --prompt "R" --defer
prove_with toy turn --id turn --prompt "Rest" --defer --parent "$SCRATCH/first.nzk"
A=$SCRATCH/a.nzk B=$SCRATCH/b.nzk FIRST=$SCRATCH/first.nzk TURN=$SCRATCH/turn.nzk
TIME=$(claimed_time "$A")
PERIOD=(--from "$(shifted "$TIME" -3600)" --to "$(shifted "$TIME" 3600)")

# dated TIME MODEL ID: writes the receipt ID.nzk, which claims that time.
dated() {
    prove_with "$2" "$3" --id "$3" --prompt R --defer
    edit "$3.nzk" "$3.nzk" sed -i -E "s/(claimed_time: \"?)[-0-9TZ:]+/\\1$1/" manifest.yaml
    assert_equal "$(claimed_time "$3.nzk")" "$1"
}
draw() { expect "$1" nzk challenge "${@:2}" --policy policy.yaml --sample 100% --budget 100%; }
answer() { expect "$1" nzk-prover answer "$TOY_MODEL" --key "$SCRATCH/toy.key" "${@:2}"; }

# The writer signs whatever line follows its checkpoint, so a provider can log any label.
test_a_decoy_entry_does_not_redate_an_answer() {
    prove_with second x --id x --prompt R --defer
    new_log
    add x.nzk
    awk -F '\t' -v OFS='\t' '{ $8 = "2001-01-01T00:00:00Z"; print }' log/runs/000.tsv >decoy
    rm -r log
    new_log
    cp decoy log/runs/000.tsv
    add x.nzk
    policy "$LOG_LINE"
    audit 1 log "${PERIOD[@]}"
    assert_findings "missing x, undeclared-model x"
    rm log/archives/001.nzk
    audit 1 log "${PERIOD[@]}"
    assert_findings "missing x, missing x"
}

test_a_date_that_has_not_come_hides_no_answer() {
    dated 2999-01-01T00:00:00Z second x
    policy
    audit 1 "$A" x.nzk "${PERIOD[@]}"
    assert_findings "undeclared-model x"
    assert_gap future-dates 1
    audit 3 "$A"
    assert_gap future-dates 0
}

test_an_answer_that_is_dated_back_past_the_last_audit_is_in_this_one() {
    dated 2001-01-01T00:00:00Z second x
    new_log
    add "$B"
    cp log/checkpoint earlier
    add "$A" x.nzk
    policy "$LOG_LINE"
    audit 1 log --since earlier "${PERIOD[@]}"
    assert_findings "undeclared-model x"
    assert_gap backdated 1
    audit 3 log --since log/checkpoint "${PERIOD[@]}"
    assert_gap outside 1
}

test_a_twin_counts_though_it_is_dated_back_and_deleted() {
    dated 2001-01-01T00:00:00Z toy a
    new_log
    add a.nzk "$A"
    rm log/archives/000.nzk
    policy "$LOG_LINE"
    audit 1 log "${PERIOD[@]}"
    assert_findings "duplicate a"
}

test_a_receipt_names_the_turn_that_was_left_out() {
    new_log
    add "$TURN"
    policy "$LOG_LINE"
    audit 1 log --session session
    assert_findings "missing turn"
    audit 1 log "$FIRST" --session session
    assert_findings "unlogged first"
    add "$FIRST"
    audit 3 log --session session
}

test_a_challenge_of_a_turn_needs_its_ancestors_proofs_also_when_remembered() {
    mkdir replies
    policy
    expect 0 nzk challenge "$TURN" --model "$CARD" --budget 100% -o turn.challenge
    mkdir challenges
    mv turn.challenge challenges
    cp "$FIRST" "$TURN" replies
    answer 0 replies --challenge challenges -o proved
    audit 0 replies proved --challenge challenges --session session
    rm "proved/$(member "$FIRST" manifest.yaml | sha256sum | cut -c1-64).nzk"
    audit 1 replies proved --challenge challenges --session session
    assert_findings "unanswered turn"
}

test_what_was_withheld_at_the_draw_is_not_under_its_chances() {
    new_log
    add "$A" "$B"
    policy "$LOG_LINE"
    rm log/archives/001.nzk
    draw 0 log -o challenges
    answer 0 log --challenge challenges -o replies
    add "$B"
    audit 3 log replies --challenge challenges
    assert_contains "$(jq -r .sample.text <<<"$out")" "no cheat in the 1 answer that could not be drawn"
    assert_contains "$(jq -r '.gaps[].text' <<<"$out")" "had a finding"
}

test_one_of_the_policys_logs_is_not_enough() {
    new_log
    add "$A"
    local ours="  - {origin: test.example/log, key: $SCRATCH/log.pub}"
    policy "log:" "$ours" "  - {origin: test.example/next, key: $SCRATCH/other.pub}"
    audit 1 log
    assert_findings "unlogged null"
    assert_reason test.example/next
    policy "log:" "$ours" "  - {origin: test.example/old, key: $SCRATCH/other.pub, until: 2001-01}"
    audit 3 log "${PERIOD[@]}"
}

test_two_histories_under_one_origin_are_a_finding() {
    new_log
    add "$A"
    cp -r log shorter
    add "$B"
    policy "$LOG_LINE"
    audit 3 shorter log
    mv log longer
    new_log
    add "$B"
    audit 1 log longer
    assert_findings "rewritten null"
    audit 1 longer log
    assert_findings "rewritten null"
}

test_no_output_goes_into_a_log() {
    new_log
    add "$A"
    policy "$LOG_LINE"
    draw 0 log -o challenges
    ln -s log/tile link
    local before place
    before=$(find log | sort)
    for place in log/tile/x log/archives/new/ log/stamps link/x; do
        expect_error "part of the log" nzk audit log --policy policy.yaml --session "$place"
        draw 2 log -o "$place"
        assert_contains "$err" "part of the log"
        answer 2 log --challenge challenges -o "$place"
        assert_contains "$err" "part of the log"
    done
    assert_equal "$(find log | sort)" "$before"
}

test_the_providers_words_stay_text() {
    local id="=1+1;@x\",<b>'); DROP TABLE marks;--"
    mkdir folder
    prove_with second x --id "$id" --prompt $'\e[2J</bdi><script>\r\n=2' --defer
    mv x.nzk folder/$'\e[2J<b>\n=3.nzk'
    policy
    expect 1 nzk audit folder --policy policy.yaml --session session --report r.html --report r.csv
    assert_lacks "$out$(cat r.html r.csv)" $'\e'
    assert_lacks "$(<r.html)" "<b>"
    assert_lacks "$(<r.html)" "<script"
    assert_contains "$(<r.csv)" ",\"'=1+1;'@x\"\",<b>"
    assert_equal "$(sed -n '/^=/p' r.csv)" ""
    audit 1 folder --session session
    assert_json '.findings[0].id' "$id"
}

run_tests "$@"
