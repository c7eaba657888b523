#include "src/statement/chain.h"

#include "src/statement/tags.h"

nzk_digest nzk_chain_start(void)
{
    return nzk_sha256(NZK_TAG_CHAIN, strlen(NZK_TAG_CHAIN));
}

nzk_digest nzk_chain_link(const nzk_digest *before, const nzk_encoded_point *boundary,
                          uint32_t layer)
{
    /* The paper's 33 bytes: x, then y's parity in a byte of its own. */
    uint8_t point[33];
    memcpy(point, boundary->bytes, sizeof boundary->bytes);
    point[32] = point[31] >> 7;
    point[31] &= 0x7F;

    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, before, sizeof *before);
    nzk_hash_add(&hasher, point, sizeof point);
    nzk_hash_add_u32(&hasher, layer);
    return nzk_hash_finish(&hasher);
}
