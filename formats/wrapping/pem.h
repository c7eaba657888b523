/* Turns keys and certificates, as people save them, into the PEM that OpenSSL wants. */
#ifndef NZK_WRAPPING_PEM_H
#define NZK_WRAPPING_PEM_H

#include <openssl/bio.h>

#include "src/base/bytes.h"

/* Copies UTF-8 without its blank lines and the spaces around a line. False if memory runs out. */
bool nzk_pem_from_text(BIO *out, const nzk_bytes *text);

/* Whether the file is one certificate in DER, or several; if so, `out` has them in PEM. */
bool nzk_pem_from_der(BIO *out, const nzk_bytes *file);

#endif
