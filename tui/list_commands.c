/* Searching, sorting and marking in the list of archives. */
#include "tui/commands.h"

static void search(tui_console *console, const char *text)
{
    tui_catalog_search(&console->catalog, text);
}

static nzk_status keep_search(tui_console *console, const char *text, nzk_error *error)
{
    (void)error;
    search(console, text);
    return NZK_OK;
}

void tui_ask_search(tui_console *console, int unused)
{
    (void)unused;
    static const tui_question question = {
        .label = "Search:", .may_be_empty = true, .changed = search, .answered = keep_search};
    tui_dialog_ask(&console->dialog, &question, console->catalog.search);
}

void tui_choose_order(tui_console *console, size_t order)
{
    tui_catalog *catalog = &console->catalog;
    tui_catalog_sort(catalog, (tui_order)order, order == catalog->order && !catalog->reversed);
}

void tui_next_order(tui_console *console, int unused)
{
    (void)unused;
    tui_choose_order(console, (console->catalog.order + 1) % TUI_ORDER_COUNT);
}

void tui_reverse_order(tui_console *console, int unused)
{
    (void)unused;
    tui_choose_order(console, console->catalog.order);
}

void tui_mark_archive(tui_console *console, int unused)
{
    (void)unused;
    tui_catalog *catalog = &console->catalog;
    if (catalog->row_count == 0)
        return;
    tui_entry *entry = &catalog->entries[catalog->rows[catalog->cursor]];
    entry->marked = !entry->marked;
    catalog->marked = entry->marked ? catalog->marked + 1 : catalog->marked - 1;
    tui_move_lines(console, 1);
}
