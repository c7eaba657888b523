#include "tui/flow.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/base/text.h"

enum {
    WIDEST = 150 /* columns; longer lines are hard to read */
};

static void narrow(const tui_page *page, tui_line *line)
{
    int end = page->scrolling ? page->right - 2 : page->right - 1; /* clear of the scroll bar */
    line->end = tui_clamp(line->end, 0, end < page->left + WIDEST ? end : page->left + WIDEST);
}

tui_flow tui_flow_from(tui_page *page, tui_line line)
{
    narrow(page, &line);
    return (tui_flow){.page = page, .line = line, .indent = line.column, .lines_left = INT_MAX};
}

tui_flow tui_flow_labelled(tui_page *page, const char *label, int width)
{
    tui_line line = tui_page_line(page);
    int start = line.column;
    tui_put(&line, TUI_FAINT, label);
    tui_skip(&line, start + width - line.column);
    return tui_flow_from(page, line);
}

static void put_quote_bar(tui_line *line)
{
    tui_put_glyph(line, TUI_ACCENT, TUI_DOWN_HEAVY);
    tui_skip(line, 1);
}

tui_flow tui_flow_quoted(tui_page *page)
{
    tui_line line = tui_page_line(page);
    put_quote_bar(&line);
    tui_flow flow = tui_flow_from(page, line);
    flow.quoted = true;
    return flow;
}

static void cut_short(tui_flow *flow)
{
    const char *mark = flow->cut_mark != NULL ? flow->cut_mark : "";
    if (flow->line.end - flow->indent < 3 * tui_width(mark))
        mark = "";
    int last = flow->line.end - tui_width(tui_glyph_text(TUI_ELLIPSIS)) - tui_width(mark);
    if (flow->line.column > last)
        flow->line.column = last;
    tui_put_glyph(&flow->line, TUI_PLAIN, TUI_ELLIPSIS);
    tui_put(&flow->line, TUI_FAINT, mark);
    flow->cut = true;
}

void tui_flow_break(tui_flow *flow)
{
    if (flow->cut)
        return;
    if (flow->lines_left-- <= 0) {
        cut_short(flow);
        return;
    }
    flow->line = tui_page_line(flow->page);
    narrow(flow->page, &flow->line);
    if (flow->quoted)
        put_quote_bar(&flow->line);
    tui_skip(&flow->line, flow->indent - flow->line.column);
}

void tui_flow_need(tui_flow *flow, int columns)
{
    if (columns > tui_room(&flow->line) && flow->line.column > flow->indent)
        tui_flow_break(flow);
}

/* A word longer than a line starts where the pen is, and is cut at the margin. */
static void put_word(tui_flow *flow, tui_style style, const uint8_t *word, size_t size)
{
    int whole_line = flow->line.end - flow->indent;
    int columns = tui_measure(word, size, whole_line);
    if (columns <= whole_line)
        tui_flow_need(flow, columns);
    /* A fresh line takes a character even if it has no room, or this would never end. */
    for (bool fresh = false; size > 0 && !flow->cut; fresh = true) {
        size_t part = tui_fitting(word, size, tui_room(&flow->line));
        if (part == 0 && fresh) {
            int32_t character;
            part = nzk_utf8_next(&character, word, size);
        }
        tui_put_bytes(&flow->line, style, word, part);
        word += part;
        size -= part;
        if (size > 0)
            tui_flow_break(flow);
    }
}

void tui_flow_bytes(tui_flow *flow, tui_style style, const void *data, size_t size)
{
    const uint8_t *text = data;
    for (size_t at = 0, end = 0; at < size && !flow->cut; at = end) {
        while (end < size && text[end] != ' ' && text[end] != '\n')
            end++;
        if (end == at)
            end++;
        if (text[at] == ' ' && !flow->quoted)
            tui_skip(&flow->line, flow->line.column > flow->indent ? 1 : 0);
        else
            put_word(flow, style, text + at, end - at);
        if (text[at] == '\n' && flow->quoted && end < size)
            tui_flow_break(flow);
    }
}

void tui_flow_put(tui_flow *flow, tui_style style, const char *text)
{
    tui_flow_bytes(flow, style, text, strlen(text));
}

__attribute__((format(printf, 3, 0))) static void print_list(tui_flow *flow, tui_style style,
                                                             const char *format, va_list arguments)
{
    char text[2048];
    (void)vsnprintf(text, sizeof text, format, arguments);
    tui_flow_put(flow, style, text);
}

void tui_flow_print(tui_flow *flow, tui_style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_list(flow, style, format, arguments);
    va_end(arguments);
}

void tui_flow_hex(tui_flow *flow, tui_style style, const void *data, size_t size)
{
    nzk_bytes digits = {0};
    nzk_hex_append(&digits, data, size);
    tui_flow_bytes(flow, style, digits.data, digits.size);
    nzk_bytes_free(&digits);
}

void tui_paragraph(tui_page *page, tui_style style, const char *text)
{
    tui_flow flow = tui_flow_from(page, tui_page_line(page));
    tui_flow_put(&flow, style, text);
}

int tui_paragraph_height(const tui_page *page, const char *text)
{
    tui_page nowhere = {.left = page->left, .right = page->right};
    tui_paragraph(&nowhere, TUI_PLAIN, text);
    return nowhere.top;
}

tui_flow tui_fact(tui_page *page, const char *label, const char *format, ...)
{
    tui_flow flow = tui_flow_labelled(page, label, TUI_LABEL_WIDTH);
    va_list arguments;
    va_start(arguments, format);
    print_list(&flow, TUI_PLAIN, format, arguments);
    va_end(arguments);
    return flow;
}

tui_flow tui_fact_hex(tui_page *page, const char *label, const void *data, size_t size)
{
    tui_flow flow = tui_flow_labelled(page, label, TUI_LABEL_WIDTH);
    tui_flow_hex(&flow, TUI_PLAIN, data, size);
    return flow;
}
