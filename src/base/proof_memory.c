#include "src/base/proof_memory.h"

#include <stdlib.h>

#include "src/base/parse.h"

nzk_status nzk_proof_memory_limit(uint32_t *mib, nzk_error *error)
{
    uint64_t allowed = NZK_DEFAULT_PROOF_MIB;
    const char *setting = getenv("NZK_PROOF_MEMORY");
    if (setting != NULL && nzk_parse_u64(&allowed, setting, 1, UINT32_MAX, NULL) != NZK_OK)
        return nzk_fail(error, NZK_BAD_INPUT, "NZK_PROOF_MEMORY must be a number of MiB");
    *mib = (uint32_t)allowed;
    return NZK_OK;
}

nzk_status nzk_proof_memory_check(size_t bytes, uint32_t most_mib, nzk_error *error)
{
    size_t needed = (bytes >> 20) + (bytes % (1 << 20) != 0);
    if (needed > most_mib)
        return nzk_fail(
            error, NZK_BAD_INPUT,
            "checking this proof takes about %zu MiB, past the limit of %u; to allow it, "
            "set NZK_PROOF_MEMORY=%zu",
            needed, most_mib, needed);
    return NZK_OK;
}
