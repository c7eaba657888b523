/* PEM files as people save them. */
#ifndef NZK_FORMATS_PEM_FILE_H
#define NZK_FORMATS_PEM_FILE_H

#include <openssl/bio.h>

#include "src/base/file_kind.h"

/* Gives the file as OpenSSL wants it: UTF-8, with no blank line and no space around a line. A file
 * of a known kind other than `kind` is refused, and certificates may be in DER. Free it with
 * BIO_free, which wipes it. */
nzk_status nzk_pem_read(BIO **out, const char *path, nzk_file_kind kind, const char *wanted,
                        nzk_error *error);

#endif
