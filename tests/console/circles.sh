#!/usr/bin/env bash
# No file of the console leads back to itself through includes or calls, and no view uses another.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_command nm
need_command tsort

# Prints "USER USED" for each include and each symbol. A file and its header count as one.
list_uses() {
    local source name
    grep -o '^#include "tui/[a-z_]*' "$NZK_SOURCE"/tui/*.[ch] |
        sed -E 's|.*/([a-z_]+)\.[ch]:#include "tui/|\1 |'
    for source in "$NZK_SOURCE"/tui/*.c; do
        name=$(basename "$source" .c)
        nm -gP "$NZK_BUILD/tui/nzk_console-$name.o" | sed "s/^/$name /"
    done | awk '$2 !~ /^tui_/ { next }
                $3 == "U" { user[NR] = $1; symbol[NR] = $2; next }
                { home[$2] = $1 }
                END { for (i in user) print user[i], home[symbol[i]] }'
}

list_uses | sort -u >uses

test_nothing_leads_back_to_itself() {
    grep -qx 'main view_layers' ../uses || fail "the calls were not found"
    tsort ../uses >order || fail "these files form a circle"
}

test_only_main_names_a_view() {
    assert_equal "$(grep ' view_' ../uses | cut -d' ' -f1 | sort -u)" main
}

run_tests "$@"
