#!/usr/bin/env bash
# Every page and section that the code or the docs cite exists.
# shellcheck source=tests/support/lib.sh
. "$(dirname "$0")/../support/lib.sh"
need_command python3

citations() { python3 "$NZK_SOURCE/tests/structure/citations.py" "$1"; }

test_every_citation_is_true() {
    expect 0 citations "$NZK_SOURCE"
}

test_a_false_citation_is_found() {
    mkdir docs src
    printf '# Page\n\n## The seed\n\n[here](#the-seed)\n' >docs/a.md
    printf '/* docs/a.md, "Page" and "The\n * seed". */\n' >src/a.c
    expect 0 citations .

    printf '/* docs/a.md,\n * "The seed" and "Planes". docs/b.md */\n' >src/b.h
    printf '[there](a.md#planes)\n' >docs/c.md
    expect 1 citations .
    assert_equal "$out" 'src/b.h: docs/a.md has no section "Planes"
src/b.h: there is no docs/b.md
docs/c.md: there is no a.md#planes'
}

run_tests "$@"
