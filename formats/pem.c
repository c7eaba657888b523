#include "formats/pem.h"

#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>

#include "formats/stored.h"
#include "src/base/text.h"

enum {
    MAX_PEM_SIZE = 4 << 20 /* a system's whole bundle of certificates fits */
};

static bool copy_lines(BIO *out, const nzk_bytes *text)
{
    for (const char *rest = (const char *)text->data; *rest != 0;) {
        const char *line = rest;
        size_t size = strcspn(line, "\r\n");
        rest += size + (line[size] != 0);
        nzk_text_trim(&line, &size);
        if (size > 0 && (BIO_write(out, line, (int)size) <= 0 || BIO_write(out, "\n", 1) <= 0))
            return false;
    }
    return true;
}

/* Whether the file is one certificate in DER, or several; if so, `out` has them in PEM. */
static bool copy_der_certificates(BIO *out, const nzk_bytes *file)
{
    const uint8_t *at = file->data, *end = at + file->size;
    bool good = at < end;
    while (good && at < end) {
        X509 *next = d2i_X509(NULL, &at, end - at);
        good = next != NULL && PEM_write_bio_X509(out, next) == 1;
        X509_free(next);
    }
    ERR_clear_error();
    return good;
}

static nzk_status tidy(BIO *out, nzk_bytes *text, nzk_file_kind kind, const char *wanted,
                       nzk_error *error)
{
    if (out != NULL && kind == NZK_FILE_PEM_CERTIFICATE && copy_der_certificates(out, text))
        return NZK_OK;
    nzk_status status = nzk_decode_saved_text(text, kind, wanted, error);
    if (status != NZK_OK)
        return status;
    if (out == NULL || !copy_lines(out, text))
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
