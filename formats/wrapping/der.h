/* Small helps around OpenSSL: the fields of ASN.1 values that it has no accessors for, and what its
 * error queue says of a failure. */
#ifndef NZK_WRAPPING_DER_H
#define NZK_WRAPPING_DER_H

#include <openssl/asn1.h>
#include <stdbool.h>

#include "src/base/status.h"

/* The field, or NULL if `fields` is NULL, too short, or has another type there. A field of type
 * V_ASN1_SEQUENCE or V_ASN1_OTHER holds its whole encoding; any other, its contents. */
ASN1_STRING *nzk_der_field(const ASN1_SEQUENCE_ANY *fields, int index, int type);

/* The fields of an encoded SEQUENCE. NULL if it is NULL or damaged. */
ASN1_SEQUENCE_ANY *nzk_der_open(const ASN1_STRING *sequence);
void nzk_der_free(ASN1_SEQUENCE_ANY *fields);

typedef struct {
    bool unable;  /* an algorithm is missing or switched off, or memory ran out */
    bool refuted; /* a CMS signature was worked out, and does not fit what it signs */
} nzk_faults;

/* Empties this thread's error queue. */
nzk_faults nzk_openssl_faults(void);

#define nzk_openssl_failed(error, task)                                                            \
    ((void)nzk_openssl_faults(), nzk_fail(error, NZK_SYSTEM, "OpenSSL could not %s", task))

#endif
