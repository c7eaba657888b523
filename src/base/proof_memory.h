/* How much memory the check of one proof may take. A small file can claim a long text, so the
 * verifier needs a limit, and the prover warns of a proof that would pass it. */
#ifndef NZK_BASE_PROOF_MEMORY_H
#define NZK_BASE_PROOF_MEMORY_H

#include <stddef.h>
#include <stdint.h>

#include "src/base/status.h"

enum {
    NZK_DEFAULT_PROOF_MIB = 1024
};

/* The MiB in $NZK_PROOF_MEMORY, or the default. NZK_BAD_INPUT if it holds no such number. */
nzk_status nzk_proof_memory_limit(uint32_t *mib, nzk_error *error);

/* NZK_BAD_INPUT, saying how to allow it, if a check that takes `bytes` would pass the limit. */
nzk_status nzk_proof_memory_check(size_t bytes, uint32_t most_mib, nzk_error *error);

#endif
