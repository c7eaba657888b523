#include "formats/signature.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <string.h>

#include "formats/wrapping/der.h"
#include "src/base/hex.h"

nzk_status nzk_need_ed25519(nzk_error *error)
{
    EVP_SIGNATURE *scheme = EVP_SIGNATURE_fetch(NULL, "ED25519", NULL);
    bool found = scheme != NULL;
    EVP_SIGNATURE_free(scheme);
    ERR_clear_error();
    return found ? NZK_OK
                 : nzk_fail(error, NZK_SYSTEM,
                            "this host's OpenSSL offers no Ed25519 (as in FIPS mode), so it cannot "
                            "make or check a signature");
}

/* Anyone can sign for a point whose order divides 8, and one signature then fits many manifests.
 * OpenSSL lets them pass. These are their y: 0, 1, -1, the first two plus p, and those of order 8.
 */
static bool has_small_order(nzk_signer signer)
{
    static const char *const small[] = {
        "0000000000000000000000000000000000000000000000000000000000000000",
        "0100000000000000000000000000000000000000000000000000000000000000",
        "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
        "edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
        "eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
        "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
        "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a"};
    char y[2 * sizeof signer + 1];
    signer.bytes[sizeof signer - 1] &= 0x7F; /* the sign of x */
    nzk_hex_encode(y, &signer, sizeof signer);
    for (size_t i = 0; i < sizeof small / sizeof *small; i++)
        if (strcmp(y, small[i]) == 0)
            return true;
    return false;
}

nzk_status nzk_signature_check(const nzk_signature *signature, const nzk_bytes *manifest,
                               nzk_error *error)
{
    nzk_status status = nzk_need_ed25519(error);
    if (status != NZK_OK)
        return status;
    EVP_PKEY *key = EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, signature->signer.bytes,
                                                sizeof signature->signer.bytes);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    int holds = -1;
    if (key != NULL && context != NULL && EVP_DigestVerifyInit(context, NULL, NULL, NULL, key) == 1)
        holds = EVP_DigestVerify(context, signature->bytes, sizeof signature->bytes, manifest->data,
                                 manifest->size);
    /* Ed25519 also gives 0 when it cannot get its SHA-512, or memory for it. */
    if (holds < 0 || (holds == 0 && nzk_openssl_faults().unable))
        status = nzk_openssl_failed(error, "check a signature");
    else if (holds == 0 || has_small_order(signature->signer))
        status = nzk_fail(error, NZK_REJECTED, "the signature is not one of this manifest");
    ERR_clear_error();
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(key);
    return status;
}
