/* The values between a job's layers: of all layers if memory allows, or else of the latest few. */
#ifndef NZK_PROVER_ENGINE_ACTIVATIONS_H
#define NZK_PROVER_ENGINE_ACTIVATIONS_H

#include "src/base/status.h"
#include "src/statement/merkle.h"

enum {
    NZK_LEAST_SLOTS = 2 /* a layer's input and its output */
};

/* Starts as {0}. Layer l uses slot l mod `slots`, so a layer overwrites the one `slots` before it.
 * The head has no slot, since its output is the answer. */
typedef struct {
    uint32_t slots;
    bool complete; /* each layer has a slot of its own, which holds the whole text */
    /* [position][width]: a layer's output, and a split block's stream after attention. */
    int64_t *outputs[NZK_MAX_LAYERS], *middles[NZK_MAX_LAYERS];
} nzk_activations;

/* Of `cells` integers an array; pages that the text does not reach are never touched. Free the
 * activations also after a failure. */
nzk_status nzk_activations_new(nzk_activations *out, uint32_t slots, size_t cells, bool split,
                               nzk_error *error);
void nzk_activations_free(nzk_activations *activations);

static inline int64_t *nzk_output_of(const nzk_activations *activations, uint32_t layer)
{
    return activations->outputs[layer % activations->slots];
}

/* Of a block or the embedding. NULL for the embedding, and unless the statement is split. */
static inline int64_t *nzk_middle_of(const nzk_activations *activations, uint32_t layer)
{
    return layer > 0 ? activations->middles[layer % activations->slots] : NULL;
}

#endif
