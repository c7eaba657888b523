/* Untrusted text made safe to show. Control, bidirectional and invisible characters become \n, \t,
 * \r, \e, \x07 or \u{202E}, and bytes that are not UTF-8 become \xFF. */
#ifndef NZK_BASE_ESCAPE_H
#define NZK_BASE_ESCAPE_H

#include "src/base/bytes.h"

enum {
    NZK_ESCAPE_ASCII = 1,      /* also escape all that is not ASCII */
    NZK_ESCAPE_KEEP_LINES = 2, /* let line feeds and tabs through */
    NZK_ESCAPE_BACKSLASH = 4,  /* double each backslash, so that no two texts look the same */
    NZK_ESCAPE_QUOTES = 8      /* write \" for ", and double each backslash */
};

/* Also true for -1, which nzk_utf8_next gives for bytes that are not UTF-8. */
bool nzk_needs_escape(int32_t character);

/* One character as it is shown. */
typedef struct {
    char text[16];    /* ends in a zero */
    unsigned columns; /* on a terminal */
    bool escaped;
} nzk_shown;

/* Shows the character at data[0], size >= 1, and returns how many bytes it took. */
size_t nzk_escape_next(nzk_shown *out, const void *data, size_t size, unsigned flags);

/* Appends the whole text. Unless it failed, out->data is a string afterwards, even if empty. */
void nzk_escape(nzk_bytes *out, const void *data, size_t size, unsigned flags);

/* As nzk_escape, but cut to at most `columns`, ending in an ellipsis if cut. Returns the columns
 * that it filled. */
size_t nzk_escape_fit(nzk_bytes *out, const void *data, size_t size, size_t columns,
                      unsigned flags);

#endif
