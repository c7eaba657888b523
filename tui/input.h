/* A line that the user types, with the usual editing keys and completion of file names. */
#ifndef NZK_TUI_INPUT_H
#define NZK_TUI_INPUT_H

#include <limits.h>

#include "tui/draw.h"

typedef struct {
    char text[PATH_MAX];
    size_t size, cursor; /* in bytes */
    bool suggested;      /* the text was offered, not typed: typing replaces it */
    bool names_file;
} tui_input;

void tui_input_start(tui_input *input, const char *suggestion, bool names_file);
void tui_input_key(tui_input *input, int key);

/* The text. A file's name comes without spaces around it, and with the home folder for a ~. */
void tui_input_value(char out[PATH_MAX], const tui_input *input);

/* Returns the cursor's column. */
int tui_input_draw(const tui_input *input, tui_line *line);

#endif
