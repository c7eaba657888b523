/* Proving one layer. */
#ifndef NZK_PROOF1_PROVER_LAYER_H
#define NZK_PROOF1_PROVER_LAYER_H

#include "src/layers/run.h"
#include "src/layers/timings.h"
#include "src/proof1/layer.h"

/* What opens the claim's commitments. The layer's activations are computed again from `input`. */
typedef struct {
    const nzk_layer_weights *weights;
    const nzk_scalar *weight_blinders; /* one for each of the layer's rows */
    const uint32_t *prompt_tokens;     /* layer 0 of a private prompt */
    const int64_t *input;              /* [positions][width]; NULL for layer 0 */
    const int64_t *middle;             /* NZK_MLP_HALF only */
    nzk_scalar input_blinder, middle_blinder, output_blinder;
    const nzk_tamper *tamper; /* NULL outside tests */
} nzk1_layer_secret;

/* Appends the proof, and adds to `timings` unless it is NULL. Several layers may be proved at
 * once, each with timings of its own; idle threads help within a layer. */
nzk_status nzk1_layer_prove(nzk_bytes *proof, nzk_timings *timings, const nzk_layer_claim *claim,
                            const nzk1_layer_secret *secret, nzk_error *error);

/* About the most memory that nzk1_layer_prove holds, in bytes; its time is roughly in proportion.
 * Needs only the claim's description, statement, layer and half. */
nzk_status nzk1_layer_memory(size_t *out, const nzk_layer_claim *claim, nzk_error *error);

/* The mock prover: NZK_REJECTED, naming the first constraint and cell that the witness breaks. */
nzk_status nzk1_layer_mock(const nzk_layer_claim *claim, const nzk1_layer_secret *secret,
                           nzk_error *error);

#endif
