/* The zstd layer of a container. */
#ifndef NZK_FORMATS_COMPRESSION_H
#define NZK_FORMATS_COMPRESSION_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Within the limits of container.h. `out` is {0} after a failure. */
nzk_status nzk_decompress(nzk_bytes *out, const uint8_t *data, size_t size, nzk_error *error);

/* Appends one frame, which starts a new block at each of the rising offsets in `cuts`. */
nzk_status nzk_compress(nzk_bytes *out, const nzk_bytes *stream, const size_t *cuts,
                        size_t cut_count, nzk_error *error);

#endif
