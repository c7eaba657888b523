/* The steps that all readers and writers of formats/ share. */
#ifndef NZK_FORMATS_STORED_H
#define NZK_FORMATS_STORED_H

#include "formats/identify.h"

/* nzk_file_read, except that a file past the limit is named for what it is, such as a checkpoint,
 * where that is known. `wanted` has its article: "a model card". */
nzk_status nzk_read_stored(nzk_bytes *out, const char *path, size_t limit, const char *wanted,
                           nzk_error *error);

/* Turns a text file as people save it into UTF-8, in place. It refuses a file of any known kind
 * but `kind`, which may be NZK_FILE_UNKNOWN. */
nzk_status nzk_decode_saved_text(nzk_bytes *text, nzk_file_kind kind, const char *wanted,
                                 nzk_error *error);

/* nzk_file_write, unless building the bytes ran out of memory. Frees them in any case. */
nzk_status nzk_write_built(const char *path, nzk_bytes *bytes, unsigned flags, nzk_error *error);

/* Puts the path before the message of a failure, and returns the status. */
nzk_status nzk_about_file(nzk_status status, const char *path, nzk_error *error);

#endif
