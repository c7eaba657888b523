#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>

#include "formats/wrapping/pem.h"
#include "src/base/text.h"

bool nzk_pem_from_text(BIO *out, const nzk_bytes *text)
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

bool nzk_pem_from_der(BIO *out, const nzk_bytes *file)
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
