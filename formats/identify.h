/* Tells files apart, so that one given in another's place gets a message that says what it is. */
#ifndef NZK_FORMATS_IDENTIFY_H
#define NZK_FORMATS_IDENTIFY_H

#include "src/base/bytes.h"
#include "src/base/file_kind.h"

#define NZK_KEY_MAGIC "NanoZK secret key\n"
#define NZK_OPENING_MARK "kind: opening\n"
#define NZK_CHALLENGE_MARK "kind: challenge\n"

typedef enum {
    NZK_STORED_ARCHIVE,
    NZK_STORED_CARD,
    NZK_STORED_KEY,
    NZK_STORED_OTHER
} nzk_stored_kind;

/* NZK_STORED_OTHER also if it cannot be read: the reader that the caller then tries says why. */
nzk_stored_kind nzk_stored_kind_of(const char *path);

/* nzk_file_kind_of, and our own kinds too. */
nzk_file_kind nzk_identify(const uint8_t *data, size_t size);

/* Up to `most` bytes from the start of a regular file. False for anything else, with no bytes
 * taken from a pipe. */
bool nzk_read_start(nzk_bytes *out, const char *path, size_t most);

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

/* NZK_BAD_INPUT, with both versions. */
nzk_status nzk_newer_format(nzk_error *error, uint64_t format);

#endif
