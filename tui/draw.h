/* Text on one line of the screen. Nothing else in the console hands characters to curses, and all
 * that passes here is escaped and clipped, so no caller can forget either. */
#ifndef NZK_TUI_DRAW_H
#define NZK_TUI_DRAW_H

#include <stddef.h>

#include "tui/theme.h"

/* A pen that moves right. Off the screen it moves all the same, and draws nothing. */
typedef struct {
    int row; /* negative if off the screen */
    int column;
    int end;        /* the first column that is not its own */
    tui_style fill; /* the ground of all that is on the line */
} tui_line;

/* Blanks the screen, and gives its size. */
void tui_draw_start(int *rows, int *columns);

/* Paints the rest of the line, and makes this style the ground of all that follows on it. */
void tui_fill(tui_line *line, tui_style style);

/* The columns that a text takes once escaped; it stops counting once past `most`. */
int tui_measure(const void *data, size_t size, int most);
int tui_width(const char *text);

/* How many bytes of a text fit in so many columns, in whole characters. */
size_t tui_fitting(const void *data, size_t size, int columns);

/* What does not fit ends in an ellipsis. */
void tui_put_bytes(tui_line *line, tui_style style, const void *data, size_t size);
void tui_put(tui_line *line, tui_style style, const char *text);
void tui_print(tui_line *line, tui_style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void tui_put_glyph(tui_line *line, tui_style style, tui_glyph glyph);
void tui_repeat(tui_line *line, tui_style style, tui_glyph glyph, int count);
void tui_skip(tui_line *line, int columns);

/* Takes the next `columns` as a line of their own, and moves past them and a gap of two. */
tui_line tui_cell(tui_line *line, int columns);
void tui_put_cell(tui_line *line, int columns, tui_style style, const char *text);
void tui_put_cell_right(tui_line *line, int columns, tui_style style, const char *text);

/* Draws at the line's end, and shortens the line to leave a gap before it. */
void tui_put_last(tui_line *line, tui_style style, const char *text);

/* Keeps the end of a text that does not fit, as suits a path. */
void tui_put_tail(tui_line *line, tui_style style, const char *text);

/* As many hex digits as fit in `columns`, with no ellipsis. At most 64 bytes. */
void tui_put_hex(tui_line *line, tui_style style, const void *data, size_t size, int columns);

/* Always moves by `columns`. A share above 0 shows, however small. */
void tui_put_bar(tui_line *line, double share, int columns);

static inline int tui_room(const tui_line *line)
{
    return line->end > line->column ? line->end - line->column : 0;
}

static inline int tui_clamp(int value, int least, int most)
{
    if (value > most)
        value = most;
    return value < least ? least : value;
}

#endif
