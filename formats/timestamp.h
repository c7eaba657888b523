/* RFC 3161 time stamps of an archive's manifest.yaml, or of another text. Nothing here opens a
 * connection. */
#ifndef NZK_FORMATS_TIMESTAMP_H
#define NZK_FORMATS_TIMESTAMP_H

#include "formats/archive.h"

typedef struct {
    char stated[24];     /* "2031-05-17T09:30:00Z" */
    char time[24];       /* by which the text existed: that, plus the accuracy that it states */
    char authority[256]; /* the subject of its certificate; untrusted text, and may be empty */
    char expires[24];    /* if trusted: when the first certificate of its chain runs out */
    bool trusted;        /* if false, time and authority are only claims */
} nzk_timestamp;

/* The certificates of a PEM or DER file. Any thread may use them. */
typedef struct nzk_authorities nzk_authorities;
nzk_status nzk_authorities_read(nzk_authorities **out, const char *path, nzk_error *error);
void nzk_authorities_free(nzk_authorities *authorities);

/* Appends the request, a .tsq file. */
nzk_status nzk_timestamp_query(nzk_bytes *out, const nzk_archive *archive, nzk_error *error);

/* The same for any text. */
nzk_status nzk_timestamp_query_text(nzk_bytes *out, const nzk_bytes *text, nzk_error *error);

/* Reads a .tsr file, or a bare token as the reply that grants it. It refuses a file of another
 * kind, and checks no more. Free `out` in any case. */
nzk_status nzk_timestamp_read_reply(nzk_bytes *out, const char *path, nzk_error *error);

/* Adds the reply at the path, a .tsr file or a bare token, unless the archive has it. NZK_BAD_INPUT
 * if it is malformed, a refusal, or for another manifest. */
nzk_status nzk_timestamp_attach(nzk_timestamp *out, nzk_archive *archive, const char *path,
                                nzk_error *error);

/* NZK_REJECTED if the reply does not decode, is not for these bytes of manifest.yaml or has a false
 * signature; NZK_SYSTEM if OpenSSL lacks an algorithm that it needs, or if only a critical
 * extension keeps it from being trusted. Otherwise NZK_OK, and `trusted` says whether its
 * certificate led to one of the authorities at the time that it states; if not, `error` says why.
 * `authorities` may be NULL. */
nzk_status nzk_timestamp_check(nzk_timestamp *out, const nzk_bytes *reply,
                               const nzk_bytes *manifest, const nzk_authorities *authorities,
                               nzk_error *error);

#endif
