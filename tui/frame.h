/* A whole screen: the title, the tabs, the verdict, the view, the message and the key bar. */
#ifndef NZK_TUI_FRAME_H
#define NZK_TUI_FRAME_H

#include "tui/console.h"

/* Draws it, which settles the scrolling and what a click would hit, but sends nothing. Returns the
 * text cursor's column on the last line, or -1. */
int tui_frame_compose(tui_console *console);

/* Draws it and sends it to the terminal. */
void tui_frame_show(tui_console *console);

#endif
