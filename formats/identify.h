/* Tells files apart, so that one given in another's place gets a message that says what it is. */
#ifndef NZK_FORMATS_IDENTIFY_H
#define NZK_FORMATS_IDENTIFY_H

#include "src/base/bytes.h"
#include "src/base/file_kind.h"

#define NZK_KEY_MAGIC "NanoZK secret key\n"
#define NZK_OPENING_MARK "kind: opening\n"
#define NZK_CHALLENGE_MARK "kind: challenge\n"

/* What messages call the two kinds of container. */
#define NZK_AN_ARCHIVE "a proof archive"
#define NZK_A_CARD "a model card"

enum {
    NZK_HEAD_SIZE = 512 /* bytes, which tell every kind of file but a container's */
};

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
/* NZK_FILE_UNKNOWN also if it is no regular file that can be read. */
nzk_file_kind nzk_identify_file(const char *path);

/* Up to `most` bytes from the start of a regular file. False for anything else, with no bytes
 * taken from a pipe. */
bool nzk_read_start(nzk_bytes *out, const char *path, size_t most);

#endif
