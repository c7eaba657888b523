/* The views. Each is a file with one table of operations. */
#ifndef NZK_TUI_VIEW_H
#define NZK_TUI_VIEW_H

#include "tui/page.h"

typedef struct tui_console tui_console;

typedef enum {
    TUI_ARCHIVES,
    TUI_LAYERS, /* the tabs run from here */
    TUI_STATEMENT,
    TUI_CHAIN,
    TUI_MERKLE,
    TUI_TRIAGE,
    TUI_EVIDENCE, /* to here */
    TUI_DETAILS,
    TUI_UNREAD, /* an archive that is being read, or cannot be */
    TUI_HELP,
    TUI_VIEW_COUNT
} tui_view_id;

typedef struct {
    size_t count, cursor;
} tui_items;

typedef struct {
    const char *name;
    /* The open audit is locked meanwhile. */
    void (*draw)(tui_console *console, tui_page *page);
    /* Both are NULL for a view with no cursor, which scrolls instead. */
    tui_items (*items)(const tui_console *console);
    void (*select)(tui_console *console, size_t item);
    /* A click on one of its TUI_ZONE_CHOICE zones. */
    void (*choose)(tui_console *console, size_t choice);
} tui_view;

extern const tui_view tui_archives_view, tui_layers_view, tui_statement_view, tui_chain_view,
    tui_merkle_view, tui_triage_view, tui_evidence_view, tui_details_view, tui_unread_view,
    tui_help_view;

const tui_view *tui_view_of(tui_view_id id);

/* The view on the screen, and the one that is there when the help is not. */
tui_view_id tui_view_shown(const tui_console *console);
tui_view_id tui_view_under_help(const tui_console *console);

/* The items of views that have one for each layer. */
tui_items tui_layer_items(const tui_console *console);
void tui_select_layer(tui_console *console, size_t layer);

#endif
