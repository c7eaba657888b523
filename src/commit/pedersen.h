/* Pedersen commitments: sum values[i] G_i + blinder W. */
#ifndef NZK_COMMIT_PEDERSEN_H
#define NZK_COMMIT_PEDERSEN_H

#include "src/commit/generators.h"

/* For any 64-bit values; the time follows their size. */
nzk_status nzk_commit_integers(nzk_point *out, const int64_t *values, size_t count,
                               const nzk_scalar *blinder, nzk_error *error);

/* sum values[i] G_(first_column + i) + blinder W */
nzk_status nzk_commit_scalars(nzk_point *out, const nzk_scalar *values, size_t first_column,
                              size_t count, const nzk_scalar *blinder, nzk_error *error);

/* value U + blinder W */
nzk_status nzk_commit_value(nzk_point *out, const nzk_scalar *value, const nzk_scalar *blinder,
                            nzk_error *error);

/* Commits `count` weights as ceil(count / row_length) rows, with one blinder each. */
nzk_status nzk_commit_weight_rows(nzk_point *out, const int32_t *values, size_t count,
                                  size_t row_length, const nzk_scalar *blinders, nzk_error *error);

/* sum values[i] auxiliary[first_slot + i] + blinder W */
nzk_status nzk_commit_message(nzk_point *out, const nzk_scalar *values, size_t first_slot,
                              size_t count, const nzk_scalar *blinder, nzk_error *error);

#endif
