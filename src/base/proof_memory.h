/* How much memory the check of one proof may take. A small file can claim a long text, so the
 * verifier needs a limit, and the prover warns of a proof that would pass it. */
#ifndef NZK_BASE_PROOF_MEMORY_H
#define NZK_BASE_PROOF_MEMORY_H

#include <stdint.h>

#include "src/base/status.h"

enum {
    NZK_DEFAULT_PROOF_MIB = 1024
};

/* The MiB in $NZK_PROOF_MEMORY, or the default. NZK_BAD_INPUT if it holds no such number. */
nzk_status nzk_proof_memory_limit(uint32_t *mib, nzk_error *error);

#endif
