/* What each architecture's checkpoints call their tensors. */
#ifndef NZK_PROVER_MODEL_NAMES_H
#define NZK_PROVER_MODEL_NAMES_H

#include "src/model/tensors.h"

typedef struct {
    const char *prefix; /* which a checkpoint may leave out */
    char name[96];
    bool transposed;
    size_t part, parts; /* the stored tensor's lines are those of `parts` tensors, in turn */
} nzk_tensor_name;

/* For a tensor that the layer has. */
nzk_tensor_name nzk_tensor_name_of(const nzk_description *description, uint32_t layer,
                                   nzk_role role);

/* Whether a stored tensor is a mask or a table of angles, which older checkpoints carry. */
bool nzk_tensor_is_buffer(const char *name);

#endif
