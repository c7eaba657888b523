/* What the actions do. Each takes the argument that the table of actions gives it. */
#ifndef NZK_TUI_COMMANDS_H
#define NZK_TUI_COMMANDS_H

#include "tui/console.h"

typedef void tui_command(tui_console *console, int argument);

/* navigate.c. The argument is a direction, -1 or 1, or a view. */
tui_command tui_move_lines, tui_move_half_pages, tui_move_pages, tui_move_to_end, tui_show_view,
    tui_next_view, tui_show_details, tui_next_place, tui_next_failure, tui_show_bytes,
    tui_open_selected, tui_next_archive, tui_toggle_help, tui_go_back, tui_go_left, tui_escape,
    tui_quit, tui_redraw;

/* Where going back means leaving. */
bool tui_is_first_screen(const tui_console *console);

/* Whether the open archive or, with none open, the list is being verified. */
bool tui_is_verifying(const tui_console *console);

/* verify.c */
tui_command tui_verify_all, tui_verify_marked, tui_verify_triage, tui_verify_list, tui_mark_layer,
    tui_unmark, tui_read_again, tui_toggle_tokens;

/* questions.c */
tui_command tui_ask_model, tui_ask_trust, tui_ask_report, tui_ask_challenge, tui_ask_reply,
    tui_ask_open;

/* view_archives.c */
tui_command tui_ask_search, tui_next_order, tui_reverse_order, tui_mark_archive;

/* view_triage.c */
tui_command tui_change_budget, tui_next_mode, tui_draw_again;

/* What the archive in sight lacks. Lock the audit first, if it may be running. */
bool tui_lacks_model(const tui_console *console);
bool tui_lacks_challenge(const tui_console *console);
bool tui_is_receipt(const tui_console *console);

#endif
