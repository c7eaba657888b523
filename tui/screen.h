/* The terminal: taking it, giving it back, and reading keys, the mouse and signals from it. */
#ifndef NZK_TUI_SCREEN_H
#define NZK_TUI_SCREEN_H

#include <stdbool.h>

#include "src/base/status.h"

/* A key is a byte, one of curses' KEY_ codes, or one of these. */
enum {
    TUI_KEY_TAB = '\t',
    TUI_KEY_ENTER = '\n',
    TUI_KEY_ESCAPE = 27
};

#define TUI_CONTROL(letter) ((letter) - 'A' + 1)

typedef enum {
    TUI_EVENT_KEY,
    TUI_EVENT_CLICK,
    TUI_EVENT_WHEEL
} tui_event_kind;

typedef struct {
    tui_event_kind kind;
    int key;
    int row, column; /* of a click */
    int turn;        /* of the wheel: -1 is up, 1 is down */
} tui_event;

/* Keys come from standard input, or from /dev/tty where that is no terminal. */
nzk_status tui_screen_start(nzk_error *error);
void tui_screen_end(void);

/* Restores the terminal, from any thread, for a process that is about to exit. */
void tui_screen_give_back(void);

/* The terminal type that is used because TERM is unknown here, or NULL. */
const char *tui_screen_stand_in(void);

/* Sleeps until a signal, tui_screen_wake, a key if `for_keys`, or the time-out (-1: none). It
 * serves resizing and Ctrl-Z. On Ctrl-C or a hang-up it restores the terminal and dies of that
 * signal. */
void tui_screen_wait(int milliseconds, bool for_keys);

/* Any thread may call it. */
void tui_screen_wake(void);

/* False once nothing more has been typed. It never waits. */
bool tui_screen_read(tui_event *out);

/* Sends what was drawn. The text cursor is hidden if `row` is negative. */
void tui_screen_show(int row, int column);

/* Makes the next tui_screen_show send every cell. */
void tui_screen_forget(void);

#endif
