/* The chain of boundary commitments, and the commitments at its two ends. */
#ifndef NZK_STATEMENT_CHAIN_H
#define NZK_STATEMENT_CHAIN_H

#include "src/base/hash.h"
#include "src/curve/point.h"

/* c_-1, the digest that the chain of an archive of this format starts from. */
nzk_digest nzk_chain_start_of(uint32_t format);

/* c_layer, from c_(layer-1) and B_layer. */
nzk_digest nzk_chain_link(const nzk_digest *before, const nzk_encoded_point *boundary,
                          uint32_t layer);

/* The commitment to token ids: the last boundary for an answer, B_-1 for a private prompt. */
nzk_status nzk_commit_tokens(nzk_encoded_point *out, const uint32_t *tokens, size_t count,
                             const nzk_scalar *blinder, nzk_error *error);

#endif
