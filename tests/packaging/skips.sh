#!/usr/bin/env bash
# What `make check` says of tests that pass, fail, or leave something out.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"

# drive NAME BODY: runs a test script with this body, as `make check` does.
drive() {
    printf '%s\n' "source '$NZK_SOURCE/tests/support/lib.sh'" "$2" run_tests >"$1"
    expect 0 "$NZK_SOURCE/tests/support/driver" --test-name "$1" --log-file "$1.log" \
        --trs-file "$1.trs" --color-tests no --enable-hard-errors yes --expect-failure no \
        -- env NZK_TEST_DATA= NZK_TEST_MODELS= bash "$1"
    assert_contains "$(<"$1.trs")" ":test-result: ${out%%:*}"$'\n'
}

summarise() { expect 0 "$NZK_SOURCE/tests/support/skipped" "$@"; }

test_only_a_whole_run_is_a_pass() {
    drive whole 'test_a() { true; }'
    assert_equal "$out" "PASS: whole"
    summarise whole.log
    assert_equal "$out" ""
    drive one 'test_a() { true; }; test_b() { need_data absent; }'
    assert_equal "$out" "SKIP: one (in part: 1 passed, 1 skipped)"
    drive half 'test_a() { skip_part "the second half"; }'
    assert_equal "$out" "SKIP: half (in part: 1 passed, 1 skipped)"
    drive bare 'test_a() { true; }; test_b() { exit 77; }'
    assert_equal "$out" "SKIP: bare (in part: 1 passed, 1 skipped)"
    drive none 'need_command absent'
    assert_equal "$out" "SKIP: none"
}

test_a_skip_hides_no_failure() {
    drive both 'test_a() { false; }; test_b() { need_data absent; }'
    assert_equal "$out" "FAIL: both"
    drive finding 'skip_part something; exit 99'
    assert_equal "$out" "ERROR: finding"
}

test_the_summary_names_each_cause_once_with_its_tests_and_its_remedy() {
    drive first 'test_a() { need_model gpt2; }; test_b() { need_model distilgpt2; }'
    drive second 'test_a() { need_model gpt2; }; test_b() { need_command absent; }'
    drive third 'test_a() { need_data a; }; test_b() { skip "the moon is full"; }'
    summarise first.log second.log third.log
    assert_equal "$(grep -c ^Skipped <<<"$out")" 4
    assert_contains "$out" $'models are missing:\n    first second\n  To run these: ./quickstart fetch'
    assert_contains "$out" $'absent is not installed:\n    second\n  To run these: install it'
    assert_contains "$out" $'data is missing:\n    third\n  To run these: set NZK_TEST_DATA'
    assert_matches "$out" $'the moon is full:\n    third$'
}

run_tests "$@"
