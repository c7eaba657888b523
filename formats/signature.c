#include "formats/signature.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <string.h>
#include <unistd.h>

#include "formats/pem.h"
#include "formats/stored.h"
#include "src/base/file.h"
#include "src/base/hex.h"

static nzk_status openssl_failed(nzk_error *error, const char *task)
{
    ERR_clear_error();
    return nzk_fail(error, NZK_SYSTEM, "OpenSSL could not %s", task);
}

static nzk_status signer_of(nzk_signer *out, const EVP_PKEY *key, nzk_error *error)
{
    size_t size = sizeof out->bytes;
    if (!EVP_PKEY_is_a(key, "ED25519"))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this key's type is %s, not Ed25519; make one with `nzk keygen`",
                        EVP_PKEY_get0_type_name(key));
    return EVP_PKEY_get_raw_public_key(key, out->bytes, &size) == 1
               ? NZK_OK
               : openssl_failed(error, "read the public key");
}

static nzk_status write_key(const char *path, const EVP_PKEY *key, bool secret, nzk_error *error)
{
    BIO *pem = BIO_new(BIO_s_secmem());
    bool made =
        pem != NULL && (secret ? PEM_write_bio_PrivateKey(pem, key, NULL, NULL, 0, NULL, NULL)
                               : PEM_write_bio_PUBKEY(pem, key)) == 1;
    char *text = NULL;
    size_t size = made ? (size_t)BIO_get_mem_data(pem, &text) : 0;
    unsigned flags = secret ? NZK_WRITE_NEW | NZK_WRITE_SECRET : NZK_WRITE_NEW;
    nzk_status status = made ? nzk_file_write(path, text, size, flags, error)
                             : openssl_failed(error, "write a key");
    BIO_free(pem);
    return status;
}

nzk_status nzk_signer_generate(nzk_signer *out, const char *private_path, const char *public_path,
                               nzk_error *error)
{
    EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
    nzk_status status =
        key == NULL ? openssl_failed(error, "make a key") : signer_of(out, key, error);
    if (status == NZK_OK)
        status = write_key(private_path, key, true, error);
    if (status == NZK_OK) {
        status = write_key(public_path, key, false, error);
        if (status != NZK_OK)
            (void)unlink(private_path); /* it is new, and half a pair would block the next try */
    }
    EVP_PKEY_free(key);
    return status;
}

/* Without this, OpenSSL would ask on the terminal. */
static int refuse_passphrase(char *buffer, int size, int writing, void *asked)
{
    (void)buffer;
    (void)size;
    (void)writing;
    *(bool *)asked = true;
    return -1;
}

static EVP_PKEY *next_key(BIO *pem, bool secret, bool *encrypted)
{
    EVP_PKEY *key = secret ? PEM_read_bio_PrivateKey(pem, NULL, refuse_passphrase, encrypted)
                           : PEM_read_bio_PUBKEY(pem, NULL, refuse_passphrase, encrypted);
    ERR_clear_error();
    return key;
}

static nzk_status read_key(EVP_PKEY **out, nzk_signer *signer, const char *path, bool secret,
                           nzk_error *error)
{
    *out = NULL;
    const char *wanted = secret ? "a private signing key" : "a public signing key";
    BIO *pem = NULL;
    nzk_status status = nzk_pem_read(
        &pem, path, secret ? NZK_FILE_PEM_PRIVATE : NZK_FILE_PEM_PUBLIC, wanted, error);
    if (status != NZK_OK)
        return status;
    bool encrypted = false;
    *out = next_key(pem, secret, &encrypted);
    EVP_PKEY *second = *out == NULL ? NULL : next_key(pem, secret, &encrypted);
    BIO_free(pem);
    if (second != NULL)
        status = nzk_fail(error, NZK_BAD_INPUT,
                          "it holds more than one key; give each in a file of its own");
    else if (*out != NULL)
        status = signer_of(signer, *out, error);
    else if (encrypted)
        status = nzk_fail(error, NZK_BAD_INPUT,
                          "the key has a passphrase; pipe it through `openssl pkey -in KEY` and "
                          "give - as its name");
    else
        status =
            nzk_fail(error, NZK_BAD_INPUT,
                     "this is not %s in PEM, as `nzk keygen` and `openssl pkey` write it", wanted);
    EVP_PKEY_free(second);
    return nzk_about_file(status, path, error);
}

nzk_status nzk_signer_read(nzk_signer *out, const char *path, nzk_error *error)
{
    EVP_PKEY *key = NULL;
    nzk_status status = read_key(&key, out, path, false, error);
    EVP_PKEY_free(key);
    return status;
}

nzk_status nzk_archive_sign(nzk_signer *signer, nzk_archive *archive, const char *key_path,
                            nzk_error *error)
{
    EVP_PKEY *key = NULL;
    nzk_signature signature = {0};
    nzk_bytes text = {0};
    nzk_status status = read_key(&key, &signature.signer, key_path, true, error);
    if (status == NZK_OK)
        status = nzk_archive_manifest_text(&text, archive, error);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    size_t size = sizeof signature.bytes;
    if (status == NZK_OK &&
        (context == NULL || EVP_DigestSignInit(context, NULL, NULL, NULL, key) != 1 ||
         EVP_DigestSign(context, signature.bytes, &size, text.data, text.size) != 1))
        status = openssl_failed(error, "sign");
    if (status == NZK_OK)
        status = nzk_archive_put_signature(archive, &signature, error);
    *signer = signature.signer;
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(key);
    nzk_bytes_free(&text);
    return status;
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
    EVP_PKEY *key = EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, signature->signer.bytes,
                                                sizeof signature->signer.bytes);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    nzk_status status = NZK_OK;
    if (key == NULL || context == NULL || EVP_DigestVerifyInit(context, NULL, NULL, NULL, key) != 1)
        status = openssl_failed(error, "check a signature");
    else if (has_small_order(signature->signer) ||
             EVP_DigestVerify(context, signature->bytes, sizeof signature->bytes, manifest->data,
                              manifest->size) != 1)
        status = nzk_fail(error, NZK_REJECTED, "the signature is not one of this manifest");
    ERR_clear_error();
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(key);
    return status;
}
