/* The SHA256_* calls are the only ones in OpenSSL 3 that neither allocate nor fail, which lets a
 * transcript be a plain value with no error path. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "src/base/hash.h"

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

_Static_assert(sizeof(SHA256_CTX) <= sizeof(nzk_hasher), "nzk_hasher holds a SHA256_CTX");

static SHA256_CTX *context_of(nzk_hasher *hasher)
{
    return (SHA256_CTX *)hasher->state;
}

void nzk_hash_start(nzk_hasher *hasher)
{
    SHA256_Init(context_of(hasher));
}

void nzk_hash_add(nzk_hasher *hasher, const void *data, size_t size)
{
    SHA256_Update(context_of(hasher), data, size);
}

void nzk_hash_add_u32(nzk_hasher *hasher, uint32_t value)
{
    const uint8_t encoded[4] = {(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
                                (uint8_t)(value >> 24)};
    nzk_hash_add(hasher, encoded, sizeof encoded);
}

void nzk_hash_add_u64(nzk_hasher *hasher, uint64_t value)
{
    nzk_hash_add_u32(hasher, (uint32_t)value);
    nzk_hash_add_u32(hasher, (uint32_t)(value >> 32));
}

void nzk_hash_add_sized(nzk_hasher *hasher, const void *data, size_t size)
{
    nzk_hash_add_u64(hasher, size);
    nzk_hash_add(hasher, data, size);
}

nzk_digest nzk_hash_finish(nzk_hasher *hasher)
{
    nzk_digest digest;
    SHA256_Final(digest.bytes, context_of(hasher));
    return digest;
}

nzk_digest nzk_sha256(const void *data, size_t size)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, data, size);
    return nzk_hash_finish(&hasher);
}

nzk_status nzk_hmac_sha512(uint8_t out[64], const uint8_t key[32], const void *data, size_t size,
                           nzk_error *error)
{
    if (HMAC(EVP_sha512(), key, 32, data, size, out, NULL) == NULL)
        return nzk_fail(error, NZK_SYSTEM, "OpenSSL could not compute HMAC-SHA-512");
    return NZK_OK;
}

nzk_status nzk_random(void *out, size_t size, nzk_error *error)
{
    if (RAND_priv_bytes_ex(NULL, out, size, 0) != 1)
        return nzk_fail(error, NZK_SYSTEM, "the system's random generator failed");
    return NZK_OK;
}
