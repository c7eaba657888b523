/* SHA-256, HMAC-SHA-512 and the system's random generator, from OpenSSL. */
#ifndef NZK_BASE_HASH_H
#define NZK_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#include "src/base/status.h"

typedef struct {
    uint8_t bytes[32];
} nzk_digest;

/* A running SHA-256. It is a plain value: copy it to fork it. No call can fail. */
typedef struct {
    uint64_t state[14];
} nzk_hasher;

void nzk_hash_start(nzk_hasher *hasher);
void nzk_hash_add(nzk_hasher *hasher, const void *data, size_t size);
void nzk_hash_add_u32(nzk_hasher *hasher, uint32_t value); /* little-endian */
void nzk_hash_add_u64(nzk_hasher *hasher, uint64_t value); /* little-endian */
/* The size as a u64, then the data. */
void nzk_hash_add_sized(nzk_hasher *hasher, const void *data, size_t size);
nzk_digest nzk_hash_finish(nzk_hasher *hasher);

nzk_digest nzk_sha256(const void *data, size_t size);

nzk_status nzk_hmac_sha512(uint8_t out[64], const uint8_t key[32], const void *data, size_t size,
                           nzk_error *error);

nzk_status nzk_random(void *out, size_t size, nzk_error *error);

#endif
