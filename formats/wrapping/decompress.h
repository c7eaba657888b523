/* Takes a container's zstd layer off, and refuses what the zstd program would read otherwise. */
#ifndef NZK_WRAPPING_DECOMPRESS_H
#define NZK_WRAPPING_DECOMPRESS_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Within the limits of container.h. `out` is {0} after a failure. */
nzk_status nzk_decompress(nzk_bytes *out, const uint8_t *data, size_t size, nzk_error *error);

#endif
