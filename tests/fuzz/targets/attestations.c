/* Signatures, keys and certificates in PEM or DER, and time stamps. */
#include <openssl/cms.h>
#include <openssl/pem.h>

#include "formats/signature.h"
#include "formats/timestamp.h"
#include "tests/fuzz/scene.h"
#include "tests/support/support.h"

static const nzk_bytes signed_text = {.data = (uint8_t *)"text", .size = 4};

/* The input is XORed over a true key and its signature, and only they hold. */
bool fuzz_signature(const uint8_t *data, size_t size)
{
    nzk_signature true_one, changed;
    nzk_error error;
    fuzz_must(nzk_sign(&true_one, fuzz_signing_key(), signed_text.data, signed_text.size, &error),
              &error);
    changed = true_one;
    fuzz_flip(&changed, sizeof changed, (fuzz_input){data, size});
    bool same = memcmp(&changed, &true_one, sizeof changed) == 0;
    fuzz_expect(nzk_signature_check(&changed, &signed_text, &error) ==
                (same ? NZK_OK : NZK_REJECTED));
    return same;
}

static bool read_as_each_kind(fuzz_input file)
{
    fuzz_path path = fuzz_put("key.pem", file);
    nzk_signer signer;
    nzk_signing_key key = {0};
    nzk_authorities *authorities = NULL;
    nzk_error error;
    bool good = nzk_signer_read(&signer, path.text, &error) == NZK_OK;
    good |= nzk_authorities_read(&authorities, path.text, &error) == NZK_OK;
    if (nzk_signing_key_read(&key, path.text, NULL, NULL, &error) == NZK_OK) {
        nzk_signature signature;
        fuzz_must(nzk_sign(&signature, &key, signed_text.data, signed_text.size, &error), &error);
        fuzz_must(nzk_signature_check(&signature, &signed_text, &error), &error);
        good = true;
    }
    nzk_signing_key_free(&key);
    nzk_authorities_free(authorities);
    return good;
}

/* Base64 would hide the structure from mutations, so DER is also tried inside each kind of PEM. */
bool fuzz_pem(const uint8_t *data, size_t size)
{
    static const char *const labels[] = {"PUBLIC KEY", "PRIVATE KEY", "ENCRYPTED PRIVATE KEY"};
    bool good = read_as_each_kind((fuzz_input){data, size});
    for (size_t i = 0; size > 0 && data[0] == 0x30 && i < COUNT(labels); i++) {
        BIO *pem = BIO_new(BIO_s_mem());
        char *text = NULL;
        fuzz_expect(pem != NULL && PEM_write_bio(pem, labels[i], "", data, (long)size) > 0);
        size_t length = (size_t)BIO_get_mem_data(pem, &text);
        good |= read_as_each_kind((fuzz_input){(const uint8_t *)text, length});
        BIO_free(pem);
    }
    return good;
}

/* The authority's key is gone, so a changed stamp cannot be signed again. The linker sends
 * CMS_verify here instead, where any signature can be made to hold. */
static bool believing;

typedef int cms_verifier(CMS_ContentInfo *token, STACK_OF(X509) * certificates, X509_STORE *store,
                         BIO *detached, BIO *out, unsigned flags);
cms_verifier real_verify __asm__("__real_CMS_verify");
cms_verifier verify_or_believe __asm__("__wrap_CMS_verify");

int verify_or_believe(CMS_ContentInfo *token, STACK_OF(X509) * certificates, X509_STORE *store,
                      BIO *detached, BIO *out, unsigned flags)
{
    return believing || real_verify(token, certificates, store, detached, out, flags) == 1;
}

/* A reply, or a bare token, for the stamp of the set's log. Only the true time is ever trusted. */
bool fuzz_stamp(const uint8_t *data, size_t size)
{
    static nzk_authorities *authorities;
    static nzk_bytes text;
    static nzk_timestamp true_one;
    nzk_error error;
    if (authorities == NULL) {
        nzk_bytes stored = test_read(fuzz_stored("log/stamps/000.tsr").text);
        text = test_read(fuzz_stored("log/stamps/000.txt").text);
        fuzz_must(nzk_authorities_read(&authorities, fuzz_stored("authority.pem").text, &error),
                  &error);
        fuzz_must(nzk_timestamp_check(&true_one, &stored, &text, authorities, &error), &error);
        nzk_bytes_free(&stored);
    }
    nzk_bytes reply = {0};
    nzk_timestamp stamp = {0}, believed = {0};
    fuzz_path path = fuzz_put("reply.tsr", (fuzz_input){data, size});
    if (nzk_timestamp_read_reply(&reply, path.text, &error) == NZK_OK) {
        nzk_status status = nzk_timestamp_check(&stamp, &reply, &text, authorities, &error);
        fuzz_expect(!stamp.trusted || (status == NZK_OK && strcmp(stamp.time, true_one.time) == 0 &&
                                       strcmp(stamp.authority, true_one.authority) == 0));
        believing = true;
        if (status != NZK_OK && stamp.authority[0] != 0)
            (void)nzk_timestamp_check(&believed, &reply, &text, authorities, &error);
        believing = false;
    }
    nzk_bytes_free(&reply);
    return stamp.trusted || believed.trusted;
}
