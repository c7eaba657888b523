/* The toy model, for tests that call the engine. */
#ifndef NZK_TESTS_PROVER_TOY_H
#define NZK_TESTS_PROVER_TOY_H

#include "prover/engine/engine.h"

/* With a key, which the first call makes. `memory` is as in nzk_provider_source. */
void toy_open(nzk_provider *out, size_t memory);

nzk_request toy_request(uint32_t max_tokens);

/* Whether the verifier accepts the job's archive. */
bool toy_is_accepted(const nzk_job *job);

#endif
