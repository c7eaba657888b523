/* What the programs print with. Only the programs call this; library code never prints. */
#ifndef NZK_TERMINAL_TERMINAL_H
#define NZK_TERMINAL_TERMINAL_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "src/base/status.h"

enum {
    NZK_EXIT_OK = 0,
    NZK_EXIT_REJECTED = 1,
    NZK_EXIT_ERROR = 2,
    NZK_EXIT_PARTIAL = 3
};

/* Takes the user's character set (numbers keep the C locale), and turns a file size limit or a
 * closed pipe into a write error. */
void nzk_terminal_start(const char *program);

/* Flushes standard output. If any of it was lost, says so and returns 2 unless `code` is 1. */
int nzk_terminal_finish(int code);

bool nzk_terminal_utf8(void);
bool nzk_is_terminal(FILE *stream);
bool nzk_terminal_can_draw(FILE *stream);    /* a terminal, and not a dumb one */
unsigned nzk_terminal_columns(FILE *stream); /* 80 where it is no terminal */

/* NZK_ESCAPE_ASCII for a terminal whose locale is not UTF-8, else 0. */
unsigned nzk_terminal_escapes(FILE *stream);

/* Prints "PROGRAM: MESSAGE" on standard error as one escaped line, above any progress bar. */
void nzk_complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Complains unless status is NZK_OK, and returns the exit code: 0, 1 for NZK_REJECTED, else 2. */
int nzk_exit_code(nzk_status status, const nzk_error *error);

/* fprintf for our own words. Errors surface in nzk_terminal_finish. */
void nzk_print(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints untrusted text, with the flags of nzk_escape added to nzk_terminal_escapes. */
void nzk_print_escaped(FILE *stream, const void *data, size_t size, unsigned flags);

/* Prints one line on standard output, flushes it and releases the value. NULL, from a constructor
 * that failed, counts as lost output. */
void nzk_print_json(json_t *value);

typedef enum {
    NZK_PLAIN,
    NZK_BOLD,
    NZK_DIM,
    NZK_GREEN,
    NZK_YELLOW,
    NZK_RED
} nzk_style;

/* The sequence that starts a style; "" off a terminal, with NO_COLOR or with TERM=dumb. */
const char *nzk_style_code(FILE *stream, nzk_style style);

/* "0.4 s", "12 s", "7 min", "3.6 h". Returns `out`. */
char *nzk_duration_text(char out[16], double seconds);

#endif
