/* UTF-8, and text files as people save them. */
#ifndef NZK_BASE_TEXT_H
#define NZK_BASE_TEXT_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Reads the character at data[0], size >= 1, and returns its length. Bytes that are not UTF-8 give
 * *character = -1 and the length of their maximal subpart (Unicode, section 3.9). */
size_t nzk_utf8_next(int32_t *character, const void *data, size_t size);
void nzk_utf8_append(nzk_bytes *out, int32_t character);

/* The length of the longest valid prefix. */
size_t nzk_utf8_prefix(const void *data, size_t size);
bool nzk_utf8_valid(const void *data, size_t size);

/* Appends the data with one U+FFFD for each maximal subpart that is not UTF-8. */
void nzk_utf8_repair(nzk_bytes *out, const void *data, size_t size);

/* Turns a file's bytes into UTF-8 with LF line ends, in place: drops a byte-order mark, decodes
 * UTF-16 and UTF-32, and turns CRLF into LF. A legacy code page, or a file that is no text (which
 * includes any with a zero character), is NZK_BAD_INPUT. The message lacks the path. */
nzk_status nzk_text_decode(nzk_bytes *text, nzk_error *error);

/* nzk_file_read, then nzk_text_decode. A Git LFS pointer is refused too. */
nzk_status nzk_text_read(nzk_bytes *out, const char *path, size_t limit, nzk_error *error);

/* Unicode's White_Space. */
bool nzk_is_space(int32_t character);

/* Narrows [*text, *text + *size) past white space at both ends, no-break spaces included. */
void nzk_text_trim(const char **text, size_t *size);

#endif
