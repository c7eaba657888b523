/* Signs an archive. signature.c checks. */
#include <openssl/evp.h>

#include "formats/signature.h"
#include "formats/wrapping/der.h"

nzk_status nzk_archive_sign(nzk_archive *archive, const nzk_signing_key *key, nzk_error *error)
{
    nzk_signature signature = {.signer = key->signer};
    nzk_bytes text = {0};
    nzk_status status = nzk_archive_manifest_text(&text, archive, error);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    size_t size = sizeof signature.bytes;
    if (status == NZK_OK &&
        (context == NULL || EVP_DigestSignInit(context, NULL, NULL, NULL, key->secret) != 1 ||
         EVP_DigestSign(context, signature.bytes, &size, text.data, text.size) != 1))
        status = nzk_openssl_failed(error, "sign");
    if (status == NZK_OK)
        status = nzk_archive_put_signature(archive, &signature, error);
    EVP_MD_CTX_free(context);
    nzk_bytes_free(&text);
    return status;
}
