/* Text wrapped over a page's lines, under a hanging indent. */
#ifndef NZK_TUI_FLOW_H
#define NZK_TUI_FLOW_H

#include "tui/page.h"

typedef struct {
    tui_page *page;
    tui_line line;
    int indent;
    int lines_left; /* further lines that it may take; then it ends in an ellipsis */
    /* For an archive's own text: each line starts with a bar, so that none can pose as one of the
     * console's, every space shows, and a line feed ends its line. */
    bool quoted;
    bool cut;
    const char *cut_mark; /* follows that ellipsis, or NULL */
} tui_flow;

/* Goes on from the line's pen, and indents further lines as far. */
tui_flow tui_flow_from(tui_page *page, tui_line line);
/* Starts a line with a label, in a column of `width`. */
tui_flow tui_flow_labelled(tui_page *page, const char *label, int width);
tui_flow tui_flow_quoted(tui_page *page);

void tui_flow_bytes(tui_flow *flow, tui_style style, const void *data, size_t size);
void tui_flow_put(tui_flow *flow, tui_style style, const char *text);
void tui_flow_print(tui_flow *flow, tui_style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void tui_flow_hex(tui_flow *flow, tui_style style, const void *data, size_t size);

/* Starts a new line unless `columns` more fit on this one. */
void tui_flow_need(tui_flow *flow, int columns);
void tui_flow_break(tui_flow *flow);

void tui_paragraph(tui_page *page, tui_style style, const char *text);
int tui_paragraph_height(const tui_page *page, const char *text);

/* A label and its value, for the views that list facts. */
enum {
    TUI_LABEL_WIDTH = 13
};

tui_flow tui_fact(tui_page *page, const char *label, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
tui_flow tui_fact_hex(tui_page *page, const char *label, const void *data, size_t size);

#endif
