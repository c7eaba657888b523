#include "tui/draw.h"

#include <curses.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <wchar.h>

#include "src/base/escape.h"
#include "src/base/hex.h"
#include "src/base/text.h"
#include "src/terminal/terminal.h"

/* Curses places characters by the C library's widths, so those count here. A character that the
 * library does not know is escaped. */
static size_t next_character(nzk_shown *out, const uint8_t *data, size_t size)
{
    size_t used = nzk_escape_next(out, data, size, nzk_terminal_utf8() ? 0 : NZK_ESCAPE_ASCII);
    if (out->escaped || data[0] < 0x80)
        return used;
    int32_t character;
    nzk_utf8_next(&character, data, size);
    int columns = wcwidth((wchar_t)character);
    if (columns < 0)
        return nzk_escape_next(out, data, size, NZK_ESCAPE_ASCII);
    out->columns = (unsigned)columns;
    return used;
}

void tui_draw_start(int *rows, int *columns)
{
    erase();
    *rows = LINES;
    *columns = COLS;
}

void tui_fill(tui_line *line, tui_style style)
{
    line->fill = style;
    if (line->row < 0)
        return;
    tui_theme_use(TUI_PLAIN, style);
    for (int column = line->column; column < line->end; column++)
        mvaddch(line->row, column, ' ');
}

int tui_measure(const void *data, size_t size, int most)
{
    int columns = 0;
    for (size_t at = 0; at < size && columns <= most;) {
        nzk_shown shown;
        at += next_character(&shown, (const uint8_t *)data + at, size - at);
        columns += (int)shown.columns;
    }
    return columns;
}

int tui_width(const char *text)
{
    return tui_measure(text, strlen(text), INT_MAX / 2);
}

size_t tui_fitting(const void *data, size_t size, int columns)
{
    size_t at = 0;
    while (at < size) {
        nzk_shown shown;
        size_t used = next_character(&shown, (const uint8_t *)data + at, size - at);
        columns -= (int)shown.columns;
        if (columns < 0)
            break;
        at += used;
    }
    return at;
}

static void put_whole(tui_line *line, tui_style style, const uint8_t *data, size_t size)
{
    bool has_base = false; /* a combining mark may not land on the text before this one */
    for (size_t at = 0; at < size;) {
        nzk_shown shown;
        at += next_character(&shown, data + at, size - at);
        has_base = has_base || shown.columns > 0;
        if (line->row >= 0 && has_base) {
            tui_theme_use(shown.escaped ? TUI_ESCAPED : style, line->fill);
            if (shown.columns > 0)
                move(line->row, line->column);
            addstr(shown.text);
        }
        line->column += (int)shown.columns;
    }
}

static void put_ellipsis(tui_line *line, tui_style style)
{
    const char *ellipsis = tui_glyph_text(TUI_ELLIPSIS);
    put_whole(line, style, (const uint8_t *)ellipsis,
              tui_fitting(ellipsis, strlen(ellipsis), tui_room(line)));
}

void tui_put_bytes(tui_line *line, tui_style style, const void *data, size_t size)
{
    int room = tui_room(line);
    if (tui_measure(data, size, room) <= room) {
        put_whole(line, style, data, size);
        return;
    }
    room -= tui_width(tui_glyph_text(TUI_ELLIPSIS));
    put_whole(line, style, data, tui_fitting(data, size, room));
    put_ellipsis(line, style);
    tui_skip(line, tui_room(line));
}

void tui_put(tui_line *line, tui_style style, const char *text)
{
    tui_put_bytes(line, style, text, strlen(text));
}

void tui_print(tui_line *line, tui_style style, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    tui_put(line, style, text);
}

void tui_put_glyph(tui_line *line, tui_style style, tui_glyph glyph)
{
    tui_put(line, style, tui_glyph_text(glyph));
}

void tui_repeat(tui_line *line, tui_style style, tui_glyph glyph, int count)
{
    for (int i = 0; i < count; i++)
        tui_put_glyph(line, style, glyph);
}

void tui_skip(tui_line *line, int columns)
{
    line->column += tui_clamp(columns, 0, tui_room(line));
}

tui_line tui_cell(tui_line *line, int columns)
{
    tui_line cell = *line;
    cell.end = cell.column + tui_clamp(columns, 0, tui_room(line));
    tui_skip(line, columns + 2);
    return cell;
}

void tui_put_cell(tui_line *line, int columns, tui_style style, const char *text)
{
    tui_line cell = tui_cell(line, columns);
    tui_put(&cell, style, text);
}

void tui_put_cell_right(tui_line *line, int columns, tui_style style, const char *text)
{
    tui_line cell = tui_cell(line, columns);
    tui_put_last(&cell, style, text);
}

void tui_put_last(tui_line *line, tui_style style, const char *text)
{
    tui_line last = *line;
    tui_skip(&last, tui_room(line) - tui_width(text));
    line->end = last.column - 2;
    tui_put(&last, style, text);
}

void tui_put_tail(tui_line *line, tui_style style, const char *text)
{
    size_t size = strlen(text);
    int excess = tui_width(text) - tui_room(line);
    if (excess > 0) {
        excess += tui_width(tui_glyph_text(TUI_ELLIPSIS));
        put_ellipsis(line, style);
    }
    while (excess > 0 && size > 0) {
        nzk_shown shown;
        size_t used = next_character(&shown, (const uint8_t *)text, size);
        excess -= (int)shown.columns;
        text += used;
        size -= used;
    }
    tui_put_bytes(line, style, text, size);
}

void tui_put_hex(tui_line *line, tui_style style, const void *data, size_t size, int columns)
{
    char digits[129];
    nzk_hex_encode(digits, data, size < 64 ? size : 64);
    tui_put_bytes(line, style, digits, (size_t)tui_clamp(columns, 0, (int)strlen(digits)));
}

void tui_put_bar(tui_line *line, double share, int columns)
{
    tui_line bar = *line;
    tui_skip(line, columns);
    bar.end = line->column;
    int eighths = share > 0 ? (int)fmax(1, round(fmin(share, 1) * 8 * columns)) : 0;
    for (; eighths > 0; eighths -= 8)
        tui_put(&bar, TUI_BAR, tui_bar_cell(eighths < 8 ? eighths : 8));
}
