#!/usr/bin/env bash
# Includes run one way, and the check that says so finds each kind of fault.
# shellcheck source=tests/support/lib.sh
. "$(dirname "$0")/../support/lib.sh"
need_command python3

floors() { python3 "$NZK_SOURCE/tests/structure/floors.py" "$1"; }

# put FILE LINE...
put() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "${@:2}" >"$1"
}

sound_tree() {
    rm -rf src formats audit prover cli tui
    put src/base/a.h
    put src/field/b.h '#include "src/base/a.h"'
    put audit/c.h '#include <stdio.h>' '#include "src/field/b.h"'
    put tui/view_one.c '#include "audit/c.h"' 'const tui_view tui_one_view = {tui_draw};'
    put tui/view_two.c 'void tui_draw(void)' '{' '}'
    expect 0 floors .
}

# refused FILE TARGET REASON
refused() {
    sound_tree
    put "$1" "#include \"$2\""
    expect 1 floors .
    assert_contains "$out" "$1 includes $2: $3"
}

test_the_source_has_floors() {
    expect 0 floors "$NZK_SOURCE"
}

test_an_include_that_runs_up_or_across_is_found() {
    refused src/base/x.c formats/card.h "formats is not below src"
    refused prover/x.c audit/c.h "audit is not below prover"
    refused tui/x.c cli/show.h "cli is not below tui"
    refused src/base/x.c ../../audit/c.h "name a file of the product"
    refused cli/x.c prover/job.h "an auditor links no prover code"
    refused src/proof1/x.c src/proof2/prover/prove.h "a verifier links no prover code"
    refused audit/x.c src/terminal/progress.h "a library holds no terminal code"
}

test_a_circle_of_folders_is_found() {
    sound_tree
    put src/curve/d.h '#include "src/field/b.h"'
    put src/base/e.c '#include "src/curve/d.h"'
    expect 1 floors .
    assert_contains "$out" "a circle of folders: "
    assert_contains "$out" "src/base/e.c includes src/curve/d.h"
}

test_a_circle_of_views_is_found() {
    sound_tree
    put tui/view_two.c 'void tui_draw(void)' '{' '    show(&tui_one_view);' '}'
    expect 1 floors .
    assert_contains "$out" "a circle of views: "
    assert_contains "$out" "tui/view_two.c uses tui_one_view of tui/view_one.c"
}

run_tests "$@"
