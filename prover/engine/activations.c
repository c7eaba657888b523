#include "prover/engine/activations.h"

#include <stdlib.h>

#include "src/base/check.h"

nzk_status nzk_activations_new(nzk_activations *out, uint32_t slots, size_t cells, bool split,
                               nzk_error *error)
{
    NZK_CHECK(slots >= NZK_LEAST_SLOTS && slots <= NZK_MAX_LAYERS);
    *out = (nzk_activations){.slots = slots};
    for (uint32_t slot = 0; slot < slots; slot++) {
        out->outputs[slot] = malloc(cells * sizeof(int64_t));
        out->middles[slot] = split ? malloc(cells * sizeof(int64_t)) : NULL;
        if (out->outputs[slot] == NULL || (split && out->middles[slot] == NULL))
            return nzk_no_memory(error);
    }
    return NZK_OK;
}

void nzk_activations_free(nzk_activations *activations)
{
    for (uint32_t slot = 0; slot < activations->slots; slot++) {
        free(activations->outputs[slot]);
        free(activations->middles[slot]);
    }
    *activations = (nzk_activations){0};
}
