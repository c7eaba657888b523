/* The values of a relation's tensors, and the mock prover that checks them. */
#ifndef NZK_PROOF_EVALUATE_H
#define NZK_PROOF_EVALUATE_H

#include "src/proof/relation.h"

nzk_evaluator nzk_evaluator_for(const nzk_layer_weights *weights, const nzk_tamper *tamper);

/* Ends the job with NZK_REJECTED, naming a constraint and a cell, unless all of them hold. */
void nzk_mock(nzk_relation *relation);

#endif
