/* The passphrase of a signing key, from a file or from the terminal. */
#ifndef NZK_TERMINAL_PASSPHRASE_H
#define NZK_TERMINAL_PASSPHRASE_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* clang-format off */
#define NZK_OPTION_PASSPHRASE_FILE                                                                 \
    {"passphrase-file", "FILE", "its first line is the key's passphrase (default: ask on the terminal)", 0, 0}
/* clang-format on */

/* Serves as an nzk_passphrase_source. `path` is the value of --passphrase-file, or NULL to ask. */
nzk_status nzk_get_passphrase(nzk_bytes *out, const void *path, nzk_error *error);

#endif
