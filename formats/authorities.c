/* Reads the auditor's certificates of time-stamp authorities. */
#include <openssl/err.h>
#include <openssl/pem.h>
#include <stdlib.h>

#include "formats/pem_file.h"
#include "formats/stamp_signer.h"
#include "formats/stored.h"

static int no_passphrase(char *buffer, int size, int writing, void *context)
{
    (void)buffer;
    (void)size;
    (void)writing;
    (void)context;
    return -1;
}

static nzk_status read_certificates(nzk_authorities *out, BIO *pem, nzk_error *error)
{
    ERR_clear_error();
    for (X509 *next; (next = PEM_read_bio_X509_AUX(pem, NULL, no_passphrase, NULL)) != NULL;) {
        if (sk_X509_push(out->certificates, next) <= 0) {
            X509_free(next);
            return nzk_no_memory(error);
        }
    }
    bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
    ERR_clear_error();
    int count = sk_X509_num(out->certificates);
    if (!at_end)
        return nzk_fail(error, NZK_BAD_INPUT, "certificate %d in it is damaged", count + 1);
    return count > 0 ? NZK_OK
                     : nzk_fail(error, NZK_BAD_INPUT, "it holds no certificate in PEM or DER");
}

nzk_status nzk_authorities_read(nzk_authorities **out, const char *path, nzk_error *error)
{
    *out = NULL;
    BIO *pem = NULL;
    nzk_status status = nzk_pem_read(&pem, path, NZK_FILE_PEM_CERTIFICATE, "a certificate", error);
    if (status != NZK_OK)
        return status;
    nzk_authorities *authorities = calloc(1, sizeof *authorities);
    if (authorities != NULL)
        authorities->certificates = sk_X509_new_null();
    status = authorities == NULL || authorities->certificates == NULL
                 ? nzk_no_memory(error)
                 : nzk_about_file(read_certificates(authorities, pem, error), path, error);
    if (status == NZK_OK)
        *out = authorities;
    else
        nzk_authorities_free(authorities);
    BIO_free(pem);
    return status;
}

void nzk_authorities_free(nzk_authorities *authorities)
{
    if (authorities != NULL)
        sk_X509_pop_free(authorities->certificates, X509_free);
    free(authorities);
}
