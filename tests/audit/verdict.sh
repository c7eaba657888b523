#!/usr/bin/env bash
# The verifier as a function, and the list of files that a verdict rests on.
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

verdict() { "$NZK_BUILD/tests/audit/verdict-only" "$@"; }
linked() { "$NZK_SOURCE/tests/audit/linked.py" "$1" tests/audit/verdict-only.o; }

need_the_real_source() {
    need_command nm
    [[ -z ${NZK_SITE_LOG-}${NZK_SITE_OFF-} ]] || skip "tests/switch-off adds code to the verifier"
}

test_the_function_alone_gives_the_verdicts_of_nzk() {
    local other=${MODEL_ID//[0-9]/a}
    prove -o full.nzk
    prove --thin -o thin.nzk
    edit thin.nzk moved.nzk cp proofs/001.bin proofs/002.bin
    edit thin.nzk absent.nzk rm proofs/003.bin
    edit_manifest thin.nzk text.nzk 's/ROMEO/ROMEA/'
    head -c 1000 full.nzk >cut.nzk
    assert_equal "$(verdict "$MODEL_ID" full.nzk)" accepted
    assert_equal "$(verdict "$MODEL_ID" thin.nzk "$CARD")" accepted
    assert_equal "$(verdict "$MODEL_ID" thin.nzk)" error
    assert_equal "$(verdict "$MODEL_ID" cut.nzk)" error
    assert_equal "$(verdict "$other" full.nzk)" rejected
    for archive in moved absent text; do
        assert_equal "$archive $(verdict "$MODEL_ID" $archive.nzk "$CARD")" "$archive rejected"
    done
}

test_the_verifier_calls_no_lock_file_environment_or_wording() {
    need_the_real_source
    local calls
    calls=$(nm -u "$NZK_BUILD"/audit/verify/*.o)
    assert_contains "$calls" nzk_point_equations_check
    ! grep -E ' (pthread_|getenv|f?open|nzk_(file|say|audit|parallel))' <<<"$calls" || fail "impure"
    assert_equal "$(cd "$NZK_SOURCE" && grep -rlE '([^=!]= |return |\? |: )NZK_VERDICT_ACCEPTED;' audit cli tui)" \
        audit/verify/verify.c
}

# `tests/audit/linked.py table tests/audit/verdict-only.o` prints what the page should say.
test_the_docs_list_just_the_files_that_are_linked() {
    need_the_real_source
    [[ $(uname -m) == x86_64 ]] || skip "the list has the vector paths of x86-64"
    local page table
    page=$(sed -n '/^With their headers/,/^#/p' "$NZK_SOURCE/docs/architecture.md")
    table=$(linked table)
    diff <(grep '^|' <<<"$page") <(grep '^|' <<<"$table") || fail "docs/architecture.md is outdated"
    # The two counts may lag by a twentieth, so that not every edit outdates them.
    paste <(head -n 1 <<<"$page" | tr -d , | grep -oE '[0-9]+') \
        <(head -n 1 <<<"$table" | tr -d , | grep -oE '[0-9]+') >counts
    assert_equal "$(awk '$1 > 0.95 * $2 && $1 < 1.05 * $2' counts | wc -l)" 2
}

run_tests "$@"
