/* Tells files apart, so that one given in another's place gets a message that says what it is. */
#ifndef NZK_FORMATS_IDENTIFY_H
#define NZK_FORMATS_IDENTIFY_H

#include <stddef.h>
#include <stdint.h>

#include "src/base/status.h"

typedef enum {
    NZK_STORED_ARCHIVE,
    NZK_STORED_CARD,
    NZK_STORED_KEY,
    NZK_STORED_OTHER
} nzk_stored_kind;

/* NZK_STORED_OTHER also if it cannot be read: the reader that the caller then tries says why. */
nzk_stored_kind nzk_stored_kind_of(const char *path);

/* NZK_BAD_INPUT, as in "this is a Git LFS pointer, not a card; fetch the file with ...", if the
 * bytes are of a well-known kind other than `wanted` ("a card"). Otherwise NZK_OK. */
nzk_status nzk_refuse_other_kind(const uint8_t *data, size_t size, const char *wanted,
                                 nzk_error *error);

#endif
