/* Tar programs disagree about long names, sparse files, sizes in extended headers and what follows
 * a damaged header. This walk admits only the plain layout that they all read alike, so that what
 * `tar` shows a person is what gets verified. */
#ifndef NZK_WRAPPING_TAR_LAYOUT_H
#define NZK_WRAPPING_TAR_LAYOUT_H

#include "formats/wrapping/container.h"

enum {
    NZK_TAR_BLOCK = 512,
    NZK_TAR_MAGIC_AT = 257
};

/* Whether a member starts at `at`, rather than the end marker or nothing. */
bool nzk_tar_has_member(const nzk_bytes *stream, size_t at);

/* Reads the member at *at, and moves that past it. */
nzk_status nzk_tar_member(nzk_member *out, const nzk_bytes *stream, size_t *at, nzk_error *error);

/* The end marker must be at `at`, with only zeros after it. */
nzk_status nzk_tar_check_end(const nzk_bytes *stream, size_t at, nzk_error *error);

#endif
