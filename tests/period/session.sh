#!/usr/bin/env bash
# The session, and a period that stays open: what is remembered, notes, news and the filter.
# shellcheck source=tests/period/common.sh
source "$(dirname "$0")/common.sh"
need_command python3

LONG="Ärger $(printf 'é%.0s' {1..80}) needle"
receipt a
prove_with toy b --id b --prompt "rejected, you say?" --defer --sign "$SCRATCH/signer"
prove_with toy c --id c --prompt "$LONG" --defer
edit a.nzk a-copy.nzk true

three_receipts() {
    new_log
    add "$SCRATCH"/{a,b,c}.nzk
    policy "$LOG_LINE" "$SIGNER_LINE"
}
drive() { expect "$1" "$NZK_BUILD/tests/period/drive" policy.yaml session "${@:2}"; }
sql() { python3 -c 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])' "$@"; }
# remembered COUNT: in the audit of three_receipts
remembered() {
    audit 1 log --session session
    assert_json .remembered "$1"
}

test_a_result_counts_for_the_same_bytes_and_policy() {
    three_receipts
    remembered 0
    local fresh=$out
    assert_equal "$(stat -c %a session)" 600
    remembered 3
    assert_json 'del(.time, .remembered)' "$(jq -c 'del(.time, .remembered)' <<<"$fresh")"

    cp -p log/archives/000.nzk times
    cat "$SCRATCH/a-copy.nzk" >log/archives/000.nzk
    touch -r times log/archives/000.nzk
    remembered 2
    receipt d
    add d.nzk
    remembered 3

    cp "$SCRATCH/signer.pub" key.pub
    policy "$LOG_LINE" "signers: [{key: key.pub}]"
    remembered 0
    cp "$SCRATCH/other.pub" key.pub # the policy's text is the same
    remembered 0
    assert_counts "0 0 0 4"
}

test_a_damaged_result_is_checked_again() {
    three_receipts
    remembered 0
    sql session "UPDATE results SET result = (SELECT result FROM results WHERE rowid = 1)"
    remembered 1
    assert_findings "unsigned c"
}

test_notes_survive_a_kill_and_a_new_policy() {
    three_receipts
    drive 137 log note 2 "asked them" mark 0 review 1 kill
    policy "$LOG_LINE" "$SIGNER_LINE" "provider: Acme"
    drive 0 log list is:noted list is:marked list is:reviewed
    assert_equal "$out" "c:rejected:asked them;a:unproved;b:unproved;"
    rm log/archives/00{1,2}.nzk # a review lapses with a new finding, and a note stays
    drive 0 log list is:reviewed list note:ASKED note 2 "" list is:noted
    assert_equal "$out" ";c:error:asked them;;"
}

test_two_programs_share_it() {
    three_receipts
    drive 0 log note 0 mine run "'$NZK_BUILD/tests/period/drive' policy.yaml session log mark 0 note 1 theirs" \
        update list is:marked list is:noted update
    assert_equal "$out" "news;a:unproved:mine;a:unproved:mine b:unproved:theirs;"
    local pids=() pid code
    for pid in 1 2 3 4; do
        nzk audit log --policy policy.yaml --session new >/dev/null &
        pids+=($!)
    done
    for pid in "${pids[@]}"; do
        code=0 && wait "$pid" || code=$?
        assert_equal "$code" 1
    done
}

test_no_other_file_is_taken_for_a_session() {
    three_receipts
    sql other "CREATE TABLE customers (name TEXT)"
    remembered 0
    sql session "PRAGMA user_version = 2"
    local before
    before=$(cat other policy.yaml session | cksum)
    expect_error "other is not a session" nzk audit log --policy policy.yaml --session other
    expect_error "policy.yaml is not a session" nzk audit log --policy policy.yaml --session policy.yaml
    expect_error "format 2" nzk audit log --policy policy.yaml --session session
    assert_equal "$(cat other policy.yaml session | cksum)" "$before"
    sql session "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = sql || ' OF TOMORROW'"
    expect_error "format 2" nzk audit log --policy policy.yaml --session session
}

# These are the tables of format 1 as they were released. Never change them here.
test_a_session_of_format_1_opens_whole() {
    three_receipts
    local run
    run=$(member "$SCRATCH/c.nzk" manifest.yaml | sha256sum | cut -c1-64)
    sql session "PRAGMA application_id = 1314540371; PRAGMA user_version = 1;
        CREATE TABLE results (file BLOB PRIMARY KEY, seal BLOB NOT NULL, result BLOB NOT NULL);
        CREATE TABLE marks (answer TEXT PRIMARY KEY, marked INTEGER NOT NULL DEFAULT 0,
            reviewed TEXT, note TEXT, change INTEGER NOT NULL);
        INSERT INTO marks VALUES ('$run', 1, 'unsigned', 'from then', 1);"
    drive 0 log list "is:marked is:reviewed"
    assert_equal "$out" "c:rejected:from then;"
}

test_an_open_period_takes_in_what_changes() {
    three_receipts
    receipt d
    remembered 0
    drive 0 log update run "nzk log add log d.nzk --key '$SCRATCH/log' >/dev/null 2>&1" update \
        list -is:remembered run "mv log/archives/000.nzk gone" update list finding:missing \
        run "mv gone log/archives/000.nzk" update list id:a again 1 update list -is:remembered
    assert_equal "$out" "news;d:unproved;news;a:error;news;a:unproved;news;b:unproved d:unproved;"

    mkdir folder
    cp "$SCRATCH/a.nzk" folder
    receipt a
    policy
    drive 0 folder run "cp a.nzk folder/twin.nzk" update list "" run "rm folder/a.nzk" update list ""
    assert_equal "$out" "news;a:rejected a:rejected;news;a:unproved;"
}

test_the_filter_tells_a_verdict_from_a_customers_words() {
    three_receipts
    finds() {
        drive 0 log list "$1"
        assert_equal "$(sed -E 's/:[a-z]+|;//g' <<<"$out")" "$2"
    }
    finds rejected c
    finds verdict:rej,acc c
    finds '"rejected"' b
    finds 'prompt:"REJECTED, YOU"' b
    finds 'finding:any' c
    finds '-finding:unsigned model:TOY signer:signer' "a b"
    finds "model:$(cut -c1-8 "$SCRATCH/toy.id") id:" "a b c"
    finds 'äRGER prompt:needle' c # past the start that a row holds
    finds 'answer:needle' ""
    finds 'from:2001-01 to:2200-01-01' "a b c"
    finds 'to:2001-01-01' ""
    finds 'colour:red' ""
    drive 2 log list verdict:good
    assert_contains "$err" "verdict:good is none of accepted, partial"
    drive 0 log sort 1 sort 5
    assert_equal "$out" "c:rejected b:unproved a:unproved;a:unproved b:unproved c:rejected;"
}

run_tests "$@"
