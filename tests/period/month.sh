#!/usr/bin/env bash
# The worked month has the findings that docs/auditing.md lists, and no other.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk-prover
for program in faketime openssl zstd jq; do need_command $program; done

test_the_planted_faults_are_found() {
    # A sanitizer's library and faketime's both want to be loaded first.
    [[ $(ldd "$NZK_BUILD/nzk-prover") != *libasan* ]] || skip "faketime does not work with the sanitizers"
    expect 0 "$NZK_SOURCE/examples/month.sh" month
    local found
    found=$(jq -r '.findings[] | select(.kind != "unanswered") | "\(.kind) \(.id)"' month/report.json | uniq)
    # shellcheck disable=SC2016 # Markdown's quotes
    assert_equal "$found" "$(sed -nE 's/^\| `([a-z-]+)` \| `(claim-[0-9-]+)` .*/\1 \2/p' "$NZK_SOURCE/docs/auditing.md")"
    out=$(<month/report.json)
    assert_json '[.total, .counts.accepted, .sample.challenges - .sample.answered]' '[70,2,1]'
    assert_json '[.logs[0].stamps[].standing] | unique' '["current"]'
    assert_json '.logs[0].stamps[-1].existed_by[:10]' 2026-11-27
}

run_tests "$@"
