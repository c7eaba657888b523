/* The generators come in *shards*. Each is one file of the cache, and has its SHA-256 in the
 * program, so a file that was damaged or forged is never used. Private to src/commit.
 * docs/protocol/commitments.md, "The cache". */
#ifndef NZK_COMMIT_GENERATOR_CACHE_H
#define NZK_COMMIT_GENERATOR_CACHE_H

#include "src/commit/generators.h"

/* All generators lie in one array: the auxiliary ones, W, U, and then the G_i. */
enum {
    NZK_W_INDEX = NZK_AUXILIARY_COUNT,
    NZK_U_INDEX,
    NZK_G_INDEX,
    NZK_SHARD_COUNT = 45
};

/* Where a shard ends in that array. Shard 0 is all before the G_i. The others end at 4096 times
 * 1, 2, ..., 8, 10, 12, 14, 16, 20, ... of the G_i, so large sizes are rounded up by a quarter at
 * most. */
size_t nzk_shard_end(size_t shard);
size_t nzk_shard_start(size_t shard);

/* Reads the shard from the cache, or else computes it and tries to cache it. */
nzk_status nzk_shard_load(nzk_point *out, size_t shard, nzk_error *error);

#endif
