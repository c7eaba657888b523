/* The parts from which layers are written. Each one fixes its result: for given inputs and weights
 * there is exactly one witness that satisfies it. */
#ifndef NZK_LAYERS_GADGETS_H
#define NZK_LAYERS_GADGETS_H

#include "src/layers/layer.h"
#include "src/layers/run.h"
#include "src/proof/relation.h"

/* Real numbers, times 2^fraction. */
typedef struct {
    nzk_tensor *tensor;
    unsigned fraction;
} nzk_fixed;

typedef struct {
    nzk_relation *relation;
    const nzk_description *description;
    uint32_t *ranges_needed; /* as in nzk_layer_run */
    nzk_kv_cache *cache;     /* in a run: the earlier positions */
    nzk_fixed shared_norm;   /* of a block whose halves read the same one */
} nzk_builder;

/* fixed.c */

nzk_format nzk_format_of(const nzk_builder *builder, nzk_number number);
/* Ends the job if a value is outside the number's range, and records the range it needs. */
void nzk_check_format(nzk_builder *builder, const char *name, nzk_number number,
                      const nzk_wide *values, size_t count, unsigned fraction);
/* A witness in the number's format. */
nzk_fixed nzk_formatted(nzk_builder *builder, const char *name, const nzk_tensor *like,
                        nzk_wide *cells, nzk_number number);
nzk_fixed nzk_add(nzk_builder *builder, nzk_fixed a, nzk_fixed b);
nzk_fixed nzk_multiply(nzk_builder *builder, nzk_fixed a, nzk_fixed b);
nzk_fixed nzk_exact(nzk_builder *builder, const char *name, nzk_fixed x);
/* A gain or bias, repeated for each row of `like`. */
nzk_fixed nzk_weight_vector(nzk_builder *builder, nzk_role role, const nzk_tensor *like);
/* x plus the bias, if the layer has it. NZK_ROLE_COUNT is no bias. */
nzk_fixed nzk_add_bias(nzk_builder *builder, nzk_fixed x, nzk_role bias);
nzk_fixed nzk_linear(nzk_builder *builder, nzk_fixed x, nzk_role matrix, nzk_role bias);
/* To the nearest, with halves up. */
nzk_fixed nzk_round(nzk_builder *builder, const char *name, nzk_fixed x, nzk_number number);
/* x / divisor, rounded the same way. The divisor has x's shape, and is in [1, 2^divisor_bits]. */
nzk_fixed nzk_divide(nzk_builder *builder, const char *name, nzk_fixed x, nzk_fixed divisor,
                     unsigned divisor_bits, nzk_number number);

/* norm.c. LayerNorm if the layer has the bias, and otherwise RMSNorm. */
nzk_fixed nzk_norm(nzk_builder *builder, const char *name, nzk_fixed x, nzk_role gain,
                   nzk_role bias, nzk_number number);

/* activation.c */
nzk_fixed nzk_apply_gelu(nzk_builder *builder, nzk_fixed x);
nzk_fixed nzk_apply_silu(nzk_builder *builder, nzk_fixed x);

/* softmax.c. exp(score - its row's maximum), for scores of [pairs][heads] and `queries` rows. */
nzk_fixed nzk_softmax_shares(nzk_builder *builder, nzk_fixed scores, size_t queries,
                             nzk_map query_of_pair);

/* attention.c. The stream plus causal self-attention on `normed`. */
nzk_fixed nzk_attend(nzk_builder *builder, nzk_fixed stream, nzk_fixed normed);

/* An architecture's block, in two halves. The second also sees the block's input. */
typedef struct {
    nzk_fixed (*attention)(nzk_builder *builder, nzk_fixed input);
    nzk_fixed (*mlp)(nzk_builder *builder, nzk_fixed input, nzk_fixed middle);
} nzk_block_relation;

const nzk_block_relation *nzk_block_relation_of(nzk_architecture architecture); /* blocks.c */

/* embedding.c. The first `hidden` tokens are read from the input boundary; a verifier has zeros in
 * their place. */
nzk_fixed nzk_embed(nzk_builder *builder, const uint32_t *tokens, size_t first_position,
                    size_t count, size_t hidden);

/* head.c */
nzk_fixed nzk_final_norm(nzk_builder *builder, nzk_fixed x);
nzk_fixed nzk_logits(nzk_builder *builder, nzk_fixed normed);
/* What sampling adds to the logits of the token at `position`; zeros when greedy. */
void nzk_logit_noise(int64_t *out, const nzk_description *description, const nzk_settings *settings,
                     size_t position);
void nzk_require_answer(nzk_builder *builder, nzk_fixed input, const nzk_statement *statement);

#endif
