#include <openssl/crypto.h>

#include "formats/pem_file.h"
#include "formats/stored.h"
#include "formats/wrapping/pem.h"

enum {
    MAX_PEM_SIZE = 4 << 20 /* a system's whole bundle of certificates fits */
};

static nzk_status tidy(BIO *out, nzk_bytes *text, nzk_file_kind kind, const char *wanted,
                       nzk_error *error)
{
    if (out != NULL && kind == NZK_FILE_PEM_CERTIFICATE && nzk_pem_from_der(out, text))
        return NZK_OK;
    nzk_status status = nzk_decode_saved_text(text, kind, wanted, error);
    if (status != NZK_OK)
        return status;
    if (out == NULL || !nzk_pem_from_text(out, text))
        return nzk_no_memory(error);
    char *tidied = NULL;
    long size = BIO_get_mem_data(out, &tidied);
    nzk_file_kind found = nzk_identify((const uint8_t *)tidied, (size_t)size);
    return found == kind || found == NZK_FILE_UNKNOWN ? NZK_OK
                                                      : nzk_wrong_file(error, found, wanted);
}

nzk_status nzk_pem_read(BIO **out, const char *path, nzk_file_kind kind, const char *wanted,
                        nzk_error *error)
{
    *out = NULL;
    nzk_bytes text;
    nzk_status status = nzk_read_stored(&text, path, MAX_PEM_SIZE, wanted, error);
    if (status != NZK_OK)
        return status;
    BIO *tidied = BIO_new(BIO_s_secmem());
    status = nzk_about_file(tidy(tidied, &text, kind, wanted, error), path, error);
    if (status == NZK_OK)
        *out = tidied;
    else
        BIO_free(tidied);
    if (text.data != NULL)
        OPENSSL_cleanse(text.data, text.size);
    nzk_bytes_free(&text);
    return status;
}
