#include "formats/wrapping/der.h"

#include <openssl/cmserr.h>
#include <openssl/err.h>
#include <openssl/evperr.h>

ASN1_STRING *nzk_der_field(const ASN1_SEQUENCE_ANY *fields, int index, int type)
{
    const ASN1_TYPE *field = sk_ASN1_TYPE_value(fields, index);
    return field != NULL && field->type == type ? field->value.asn1_string : NULL;
}

ASN1_SEQUENCE_ANY *nzk_der_open(const ASN1_STRING *sequence)
{
    if (sequence == NULL)
        return NULL;
    const unsigned char *at = sequence->data;
    return d2i_ASN1_SEQUENCE_ANY(NULL, &at, sequence->length);
}

void nzk_der_free(ASN1_SEQUENCE_ANY *fields)
{
    sk_ASN1_TYPE_pop_free(fields, ASN1_TYPE_free);
}

static bool tells_of_a_lack(int library, int reason)
{
    if (reason == ERR_R_UNSUPPORTED || reason == ERR_R_FETCH_FAILED ||
        reason == ERR_R_MALLOC_FAILURE)
        return true;
    if (library == ERR_LIB_ASN1)
        return reason == ASN1_R_UNKNOWN_SIGNATURE_ALGORITHM ||
               reason == ASN1_R_UNKNOWN_MESSAGE_DIGEST_ALGORITHM;
    return library == ERR_LIB_EVP &&
           (reason == EVP_R_UNSUPPORTED_ALGORITHM || reason == EVP_R_INITIALIZATION_ERROR ||
            reason == EVP_R_INVALID_DIGEST || reason == EVP_R_UNSUPPORTED_CIPHER ||
            reason == EVP_R_UNKNOWN_CIPHER || reason == EVP_R_UNKNOWN_PBE_ALGORITHM ||
            reason == EVP_R_OPERATION_NOT_SUPPORTED_FOR_THIS_KEYTYPE);
}

nzk_faults nzk_openssl_faults(void)
{
    nzk_faults faults = {0};
    for (unsigned long code; (code = ERR_get_error()) != 0;) {
        int library = ERR_GET_LIB(code), reason = ERR_GET_REASON(code);
        if (tells_of_a_lack(library, reason))
            faults.unable = true;
        if (library == ERR_LIB_CMS &&
            (reason == CMS_R_VERIFICATION_FAILURE || reason == CMS_R_CONTENT_VERIFY_ERROR ||
             reason == CMS_R_ATTRIBUTE_ERROR))
            faults.refuted = true;
    }
    return faults;
}
