/* What the prover's steps cost. Estimates and the progress of a proof rest on these, and no result
 * does. To tune them, compare the stages of `prove --dry-run --json` with those of `--timings`. */
#ifndef NZK_PROVER_ENGINE_PRICES_H
#define NZK_PROVER_ENGINE_PRICES_H

#include "src/model/description.h"

/* In nanoseconds of one thread, on a machine whose kernels take the first three. */
typedef struct {
    double term;   /* of a sum of curve points; the prices from `position_cell` on follow it */
    double mac;    /* a weight times one of many positions */
    double stream; /* a weight times one position, which waits for memory; `convert` follows it */

    double convert;       /* a weight, from the checkpoint to an integer */
    double position_cell; /* a cell of a position's stream or MLP, in a block that runs */
    double pair;          /* a query, a key and a head, likewise */
    double logit;
    double boundary_cell; /* committing to it */

    double format1_byte; /* proving, for each byte of its memory */

    /* Proving in format 2. A cell of nzk2_load costs load + short_rows / sqrt(columns) in a block,
     * and `head_part` of that in the head and the embedding. */
    double load, short_rows, head_part;
    double unit, unit_column, unit_weight; /* for each unit, with its columns and weights */
    double opening_column;

    double start, card_byte; /* reading the key and the tokenizer */
} nzk_price_list;

extern const nzk_price_list nzk_prices;

/* The weights that each position is multiplied with in the layer; the embedding has none. */
size_t nzk_multiplied_weights(const nzk_description *description, uint32_t layer);

#endif
