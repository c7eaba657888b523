/* A checkpoint's weights as integers, converted a layer at a time and kept while memory allows. */
#ifndef NZK_PROVER_MODEL_WEIGHTS_H
#define NZK_PROVER_MODEL_WEIGHTS_H

#include "prover/model/checkpoint.h"

typedef struct nzk_weight_store nzk_weight_store;

/* `format` is the description's NZK_NUMBER_WEIGHT. Layers that nobody holds are dropped to stay
 * within `budget` bytes; 0 means half of the machine's memory, and at most 8 GiB. The checkpoint
 * must outlive the store. */
nzk_status nzk_weight_store_open(nzk_weight_store **out, const nzk_checkpoint *checkpoint,
                                 nzk_format format, size_t budget, nzk_error *error);
void nzk_weight_store_close(nzk_weight_store *store); /* NULL is allowed */

/* Sets another budget, in which 0 is no bytes, and drops layers at once to meet it. */
void nzk_weight_store_limit(nzk_weight_store *store, size_t budget);

/* Holds a layer until it is released; after a failure there is nothing to release. Any thread may
 * call these, also within nzk_parallel_for, and several may hold one layer. Acquiring never waits
 * for memory: held layers may pass the budget. A tied head shares the embedding's array. */
nzk_status nzk_weights_acquire(const nzk_layer_weights **out, nzk_weight_store *store,
                               uint32_t layer, nzk_error *error);
void nzk_weights_release(nzk_weight_store *store, uint32_t layer);

typedef struct {
    uint8_t bytes[16];
} nzk_weights_checksum;

/* Of a layer that the caller holds; it costs nothing more. It depends on the integers alone, and
 * detects mistakes, not forgeries. It is as secret as the weights. */
nzk_weights_checksum nzk_weights_checksum_of(const nzk_weight_store *store, uint32_t layer);

/* The bytes that the layer's own integers take, and those that the store has in memory now. */
size_t nzk_weights_size(const nzk_weight_store *store, uint32_t layer);
size_t nzk_weight_store_resident(nzk_weight_store *store);

#endif
