/* Commitments to rows whose cells take few values. With bucket[k] the sum of the generators of
 * the cells whose key is k, for any function f,
 *     sum over i of f(key_i) G_i = sum over k of f(k) bucket[k].
 * So the generators are summed once, and each f costs only a small MSM.
 * docs/protocol/commitments.md, "Pedersen commitments". */
#ifndef NZK_COMMIT_BUCKETS_H
#define NZK_COMMIT_BUCKETS_H

#include "src/commit/generators.h"

#define NZK_NO_KEY UINT16_MAX /* a cell that belongs to no bucket */

typedef struct nzk_buckets nzk_buckets;

/* Bucket k is the sum of G_(first_column + i) over all i with keys[i] = k; keys are below
 * key_count. */
nzk_status nzk_buckets_new(nzk_buckets **out, const uint16_t *keys, size_t count,
                           size_t first_column, size_t key_count, nzk_error *error);
void nzk_buckets_free(nzk_buckets *buckets);

/* One term of a sum: sum over k of value(k) bucket[k]. Exactly one of the two tables is given, and
 * has key_count entries. */
typedef struct {
    const nzk_buckets *buckets;
    const int64_t *integers;
    const nzk_scalar *scalars;
    size_t target; /* the sum that it is added to */
} nzk_bucket_term;

/* sums[term.target] += term, for all terms, on all threads. Many terms share a table (the same
 * pointer), and many share both table and target. */
nzk_status nzk_buckets_accumulate(nzk_point *sums, size_t sum_count, const nzk_bucket_term *terms,
                                  size_t term_count, nzk_error *error);

#endif
