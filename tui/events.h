/* Hands each key, click and turn of the wheel to the open question, an action or the view. */
#ifndef NZK_TUI_EVENTS_H
#define NZK_TUI_EVENTS_H

#include "tui/console.h"
#include "tui/screen.h"

/* Does what a key, a click or the wheel asks for. */
void tui_serve(tui_console *console, const tui_event *event);

#endif
