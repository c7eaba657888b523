/* The statement, which is a view of its own and part of every layer's details. */
#ifndef NZK_TUI_STATEMENT_H
#define NZK_TUI_STATEMENT_H

#include "audit/audit.h"
#include "tui/page.h"

void tui_draw_statement(const nzk_audit *audit, tui_page *page, bool with_tokens);

#endif
