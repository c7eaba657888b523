#!/usr/bin/env bash
# quickstart against stand-ins for apt and curl, and the demo on the real programs.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"

# stand_in NAME SCRIPT
stand_in() {
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
}

# A machine on which only the package "absent" is missing.
# shellcheck disable=SC2016
set_up() {
    mkdir bin
    cp "$NZK_SOURCE/quickstart" .
    stand_in dpkg-query 'case "$*" in *absent) exit 1 ;; esac; echo installed'
    stand_in apt-get 'echo "$*" >>apt.calls'
    stand_in sudo 'case $1 in -n) ;; *) exec "$@" ;; esac'
    stand_in curl 'exit 6'
    export PATH=$PWD/bin:$PATH NZK_MODELS=$PWD/models
}

test_only_missing_packages_are_installed() {
    set_up
    expect 0 ./quickstart install present
    assert_absent apt.calls
    expect 0 ./quickstart install present absent
    assert_matches "$(<apt.calls)" 'update.*install -y --no-install-recommends absent$'
}

test_a_failed_step_shows_its_output() {
    set_up
    stand_in apt-get 'echo "no such package"; exit 100'
    expect 2 ./quickstart install absent
    assert_contains "$err" "no such package"
}

test_a_download_that_stops_or_differs_never_becomes_the_model() {
    set_up
    # shellcheck disable=SC2016
    local write='while [ "$1" != --output ]; do shift; done; echo half >>"$2"'
    stand_in curl "$write; exit 18"
    expect 2 ./quickstart fetch gpt2
    assert_contains "$err" "the download stopped"
    assert_equal "$(ls models/gpt2)" config.json.part
    stand_in curl "$write"
    expect 2 ./quickstart fetch gpt2
    assert_contains "$err" "did not give the published file"
    assert_equal "$(ls models/gpt2)" ""
}

test_wrong_usage_changes_nothing() {
    set_up
    expect_error 'unknown model "gpt5"' ./quickstart demo gpt5
    expect 2 ./quickstart
    assert_contains "$err" "Usage:"
    assert_absent build
}

test_the_demo_accepts_one_archive_and_rejects_the_rest() {
    need_program nzk-prover
    need_command zstd
    expect 0 "$NZK_SOURCE/examples/demo.sh" "a demo" "$TOY_MODEL" "To be" 2
    assert_contains "$out" $'\nACCEPTED'
    expect 1 nzk verify "a demo/archives" --model "a demo/model.card" --json
    assert_equal "$(jq -r 'select(.verdict != "rejected").archive' <<<"$out")" \
        "a demo/archives/good.nzk"
    expect_error Usage "$NZK_SOURCE/examples/demo.sh" "a demo"
}

run_tests "$@"
