/* Zcash's hash to Pallas:
 *     point = isogeny(map(u_0)) + isogeny(map(u_1)),
 * where u_0 and u_1 come from BLAKE2b, and `map` is the simplified SWU map onto iso-Pallas.
 * docs/protocol/commitments.md, "Hashing to the curve". */
#ifndef NZK_CURVE_HASH_TO_CURVE_H
#define NZK_CURVE_HASH_TO_CURVE_H

#include "src/curve/point.h"

/* Hashes `count` messages of `size` bytes each, which follow one another, on the calling thread.
 * The domain has at most 227 bytes. */
nzk_status nzk_hash_to_curve(nzk_point *out, const char *domain, const void *messages, size_t size,
                             size_t count, nzk_error *error);

/* The map alone. Its results lie on iso-Pallas, so they can be encoded but not added. */
void nzk_map_to_isogenous_curve(nzk_point *out, const nzk_coordinate *values, size_t count);

#endif
