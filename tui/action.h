/* All that a key can do. One table gives the keys, the key bar, the tabs and the help. */
#ifndef NZK_TUI_ACTION_H
#define NZK_TUI_ACTION_H

#include "tui/console.h"
#include "tui/screen.h"

enum {
    TUI_MOST_KEYS = 3
};

#define TUI_IN(view) (1U << (view))

typedef struct {
    const char *group; /* a heading of the help, on the first action under it */
    int keys[TUI_MOST_KEYS];
    uint16_t views;     /* where the keys work */
    uint16_t bar_views; /* where the key bar shows the first key, if it has room */
    const char *label;  /* in the key bar */
    const char *help;
    void (*run)(tui_console *console, int argument);
    int argument;
    /* If not NULL, it puts the action first in the key bar or keeps it out. */
    bool (*is_called_for)(const tui_console *console);
} tui_action;

extern const tui_action tui_actions[];
extern const size_t tui_action_count;

/* "Enter", "Ctrl-F", "v". Returns `out`. */
const char *tui_key_name(char out[16], int key);

/* The index of the action that shows a tab. */
size_t tui_action_showing(tui_view_id view);

#endif
