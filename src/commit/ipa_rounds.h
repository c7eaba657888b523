/* What the two sides of the inner-product argument share. Private to src/commit.
 *
 * A round pairs entry 2i with entry 2i + 1; a missing last entry counts as 0. With the challenge x,
 *     a' = a_even + a_odd / x,   b' = b_even + x b_odd,   G' = G_even + x G_odd.
 * docs/protocol/commitments.md has the whole argument. */
#ifndef NZK_COMMIT_IPA_ROUNDS_H
#define NZK_COMMIT_IPA_ROUNDS_H

#include "src/commit/ipa.h"

#define NZK_IPA_TAG_PRODUCT "ipa-product"
#define NZK_IPA_TAG_ROUND "ipa-round"
#define NZK_IPA_TAG_FINAL "ipa-final"

enum {
    NZK_IPA_MOST_ROUNDS = 25
};

size_t nzk_ipa_rounds(size_t length);

/* NZK_BAD_INPUT if the sizes of b are out of range. */
nzk_status nzk_ipa_check_sizes(const nzk_ipa_vector *b, nzk_error *error);

/* out[i] = first times the product of factors[k] over the set bits k of i, for i below count. With
 * the challenges for factors, these are the weights of the generators in the folded one. */
void nzk_ipa_weights(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *factors,
                     size_t count);

#endif
