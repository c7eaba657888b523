/* The public generators:
 *     G_i = hash_to_curve("Halo2-Parameters", 0, i),
 * and W, U and the auxiliary H_j likewise, so nobody knows a relation between them. They are
 * hashed on first use, cached on disk and kept for the life of the process. Any thread may call.
 * docs/protocol/commitments.md, "Generators". */
#ifndef NZK_COMMIT_GENERATORS_H
#define NZK_COMMIT_GENERATORS_H

#include "src/curve/point.h"

enum {
    NZK_AUXILIARY_COUNT = 384,
    NZK_GENERATORS_MAX = 1 << 24
};

typedef struct {
    const nzk_point *g;         /* G_i, at least as many as were asked for */
    const nzk_point *auxiliary; /* NZK_AUXILIARY_COUNT, for the slots of hidden messages */
    const nzk_point *w;         /* blinds */
    const nzk_point *u;         /* carries an inner product */
} nzk_generators;

nzk_status nzk_generators_get(nzk_generators *out, size_t count, nzk_error *error);

#endif
