/* The one table of how each architecture's checkpoints spell their settings and tensors. What an
 * architecture computes is in src/model/architectures.h. */
#ifndef NZK_PROVER_MODEL_FAMILIES_H
#define NZK_PROVER_MODEL_FAMILIES_H

#include "src/model/tensors.h"

typedef struct {
    const char *prefix, *blocks, *final_norm;
    const char *modules[NZK_ROLE_COUNT]; /* a bias is in the module of the role before it */
    bool transposed;                     /* a block's matrices are stored [input][output] */
    bool joined_qkv;                     /* one tensor holds queries, keys and values */
} nzk_tensor_names;

/* Keys of config.json that a family has beside the common ones, which count first. */
typedef struct {
    const char *blocks, *width, *heads, *context;
    const char *hidden; /* in place of the common one, and 4 times the width if it is absent */
} nzk_size_names;

/* A switch of config.json that changes the computation, with the one value that is computed. */
typedef struct {
    const char *name;
    bool value;
} nzk_fixed_switch;

enum {
    NZK_MAX_FIXED_SWITCHES = 4
};

/* Values that are called usual are the transformers library's for a setting that is left out. */
typedef struct {
    const nzk_tensor_names *tensors;
    /* NULL for most. A family that has them has heads that divide the width, each with its own
     * keys and values. */
    const nzk_size_names *sizes;
    const char *activation, *epsilon; /* the keys */
    double usual_epsilon;
    bool usually_tied;
    double usual_rotary_part; /* of a head; 0 if the whole head must turn, or none does */
    /* 0 unless the family's own code slides a window, in all layers after the first few. */
    uint32_t usual_window, usual_full_layers;
    nzk_fixed_switch switches[NZK_MAX_FIXED_SWITCHES]; /* up to the first without a name */
} nzk_family;

const nzk_family *nzk_family_of(const nzk_description *description);

#endif
