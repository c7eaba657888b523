#include "prover/engine/prices.h"

#include "src/model/tensors.h"

/* Fitted to GPT-2 and SmolLM2-135M, on the vector paths. */
const nzk_price_list nzk_prices = {
    .term = 3300,
    .mac = 0.1,
    .stream = 0.22,

    .convert = 3.5,
    .position_cell = 130,
    .pair = 20,
    .logit = 10,
    .boundary_cell = 200,

    .format1_byte = 7,

    .load = 330,
    .short_rows = 85000,
    .head_part = 0.42,
    .unit = 2e7,
    .unit_column = 100,
    .unit_weight = 2,
    .opening_column = 8500,

    .start = 1e7,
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
