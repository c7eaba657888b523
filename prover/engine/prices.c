#include "prover/engine/prices.h"

#include "src/model/tensors.h"

/* Fitted to GPT-2 and SmolLM2-135M, on the vector paths. */
const nzk_price_list nzk_prices = {
    .term = 3000,
    .mac = 0.1,
    .stream = 0.4,

    .convert = 2,
    .position_cell = 50,
    .pair = 100,
    .logit = 10,
    .boundary_cell = 300,

    .format1_byte = 4,

    .load = 300,
    .unit = 2e7,
    .unit_column = 500,
    .unit_weight = 2,
    .opening_column = 10000,

    .start = 2e7,
    .card_byte = 100,
};

size_t nzk_multiplied_weights(const nzk_description *description, uint32_t layer)
{
    nzk_layer_shape shape;
    nzk_layer_shape_of(&shape, description, layer);
    size_t count = 0;
    for (nzk_role role = 0; layer > 0 && role < NZK_ROLE_COUNT; role++)
        count += shape.tensors[role].lines * shape.tensors[role].width;
    return count;
}
