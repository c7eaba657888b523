/* The values of a relation's tensors, and the mock prover that checks them. */
#ifndef NZK_RELATION_EVALUATE_H
#define NZK_RELATION_EVALUATE_H

#include "src/relation/relation.h"

nzk_evaluator nzk_evaluator_for(const nzk_layer_weights *weights, const nzk_tamper *tamper);

/* An honest value always fits. A dishonest one must not turn into an honest one on the way. */
static inline int64_t nzk_narrow(nzk_wide value)
{
    return value == (int64_t)value ? (int64_t)value : INT64_MAX;
}

/* The tensor's values, each through nzk_narrow. */
const int64_t *nzk_compact_values(nzk_relation *relation, nzk_tensor *tensor);
/* If all its values fit 64 bits, leaves them in `compact` alone. Otherwise they are in `cells`. */
bool nzk_compact_if_narrow(nzk_relation *relation, nzk_tensor *tensor);
/* Frees both forms. A witness cannot be asked for its values afterwards. */
void nzk_forget_all_values(nzk_relation *relation, nzk_tensor *tensor);

/* Ends the job with NZK_REJECTED, naming a rule and a cell, unless all of them hold. */
void nzk_mock(nzk_relation *relation);

#endif
