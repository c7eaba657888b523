/* The console's main loop: take in the work that has ended, draw, wait, and serve the keys. */
#ifndef NZK_TUI_LOOP_H
#define NZK_TUI_LOOP_H

#include "tui/console.h"

/* Serves the user until they leave. The screen must have been started. */
void tui_console_run(tui_console *console);

/* False, with nothing freed, if some work does not stop at once. */
bool tui_console_free(tui_console *console);

#endif
