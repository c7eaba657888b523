#include "formats/stamp_reply.h"

#include <openssl/err.h>

#include "formats/archive.h"
#include "formats/wrapping/der.h"

enum {
    MAX_DIGESTS = 8,
    MAX_QUOTED = 300 /* bytes of one text of the authority's */
};

static nzk_status damaged(nzk_error *error)
{
    if (nzk_openssl_faults().unable)
        return nzk_openssl_failed(error, "read the time stamp");
    return nzk_fail(error, NZK_REJECTED, "this is not an RFC 3161 reply, or it is damaged");
}

/* RFC 3161, section 2.4.2: PKIStatus and the bits of PKIFailureInfo. */
static nzk_status refusal(const TS_STATUS_INFO *verdict, long status, nzk_error *error)
{
    static const char *const causes[] = {[0] = "it does not take the hash function",
                                         [2] = "it does not permit the request",
                                         [5] = "the request is malformed",
                                         [14] = "its clock is not available",
                                         [15] = "it does not offer the policy",
                                         [16] = "it does not take an extension",
                                         [17] = "the information asked for is not available",
                                         [25] = "its system failed"};
    nzk_bytes text = {0};
    nzk_bytes_printf(&text, "the authority refused the request");
    if (status == 3)
        nzk_bytes_printf(&text, " for now, and says to wait");
    else if (status == 4 || status == 5)
        nzk_bytes_printf(&text, ", and warns of a revoked certificate");
    const ASN1_BIT_STRING *bits = TS_STATUS_INFO_get0_failure_info(verdict);
    for (int bit = 0; bit < (int)(sizeof causes / sizeof *causes); bit++)
        if (causes[bit] != NULL && ASN1_BIT_STRING_get_bit(bits, bit))
            nzk_bytes_printf(&text, "; %s", causes[bit]);
    const STACK_OF(ASN1_UTF8STRING) *words = TS_STATUS_INFO_get0_text(verdict);
    for (int i = 0; i < sk_ASN1_UTF8STRING_num(words); i++) {
        const ASN1_STRING *said = sk_ASN1_UTF8STRING_value(words, i);
        if (said->length > 0)
            nzk_bytes_printf(&text, "; it says \"%.*s\"",
                             said->length < MAX_QUOTED ? said->length : MAX_QUOTED, said->data);
    }
    nzk_status result =
        text.failed ? nzk_no_memory(error) : nzk_fail(error, NZK_REJECTED, "%s", text.data);
    nzk_bytes_free(&text);
    return result;
}

static nzk_status check_granted(const ASN1_STRING *encoded, nzk_error *error)
{
    const uint8_t *at = encoded->data;
    TS_STATUS_INFO *verdict = d2i_TS_STATUS_INFO(NULL, &at, encoded->length);
    if (verdict == NULL)
        return damaged(error);
    long status = ASN1_INTEGER_get(TS_STATUS_INFO_get0_status(verdict));
    nzk_status result = status == 0 || status == 1 ? NZK_OK : refusal(verdict, status, error);
    TS_STATUS_INFO_free(verdict);
    return result;
}

/* The size of SignedData's list of hash functions, in a token that has decoded. Five headers come
 * before it: the token, its type, [0], SignedData and its version. */
static int count_digests(const ASN1_STRING *token)
{
    const uint8_t *at = token->data, *end = at + token->length;
    for (int i = 0; i < 5; i++) {
        long size = 0;
        int tag = 0, class = 0;
        int form = ASN1_get_object(&at, &size, &tag, &class, end - at);
        if ((form & 0x80) != 0)
            return -1;
        if ((form & V_ASN1_CONSTRUCTED) == 0)
            at += size;
    }
    ASN1_SEQUENCE_ANY *list = d2i_ASN1_SET_ANY(NULL, &at, end - at);
    int count = sk_ASN1_TYPE_num(list);
    nzk_der_free(list);
    return count;
}

static nzk_status decode_token(nzk_stamp_reply *out, const ASN1_STRING *encoded, nzk_error *error)
{
    const uint8_t *at = encoded->data;
    out->token = d2i_CMS_ContentInfo(NULL, &at, encoded->length);
    if (out->token == NULL)
        return damaged(error);
    ERR_clear_error();
    if (OBJ_obj2nid(CMS_get0_type(out->token)) != NID_pkcs7_signed ||
        OBJ_obj2nid(CMS_get0_eContentType(out->token)) != NID_id_smime_ct_TSTInfo)
        return nzk_fail(error, NZK_REJECTED, "what the reply holds is not a time stamp");
    const ASN1_OCTET_STRING *content = *CMS_get0_content(out->token);
    if (content != NULL) {
        at = content->data;
        out->info = d2i_TS_TST_INFO(NULL, &at, content->length);
    }
    int digests = count_digests(encoded);
    if (out->info == NULL || digests < 0)
        return damaged(error);
    if (TS_TST_INFO_get_version(out->info) != 1)
        return nzk_fail(error, NZK_REJECTED, "the time stamp is not of version 1");
    STACK_OF(CMS_SignerInfo) *signatures = CMS_get0_SignerInfos(out->token);
    if (sk_CMS_SignerInfo_num(signatures) != 1)
        return nzk_fail(error, NZK_REJECTED, "the time stamp does not have exactly one signature");
    out->signature = sk_CMS_SignerInfo_value(signatures, 0);
    /* Nothing signs this list, and OpenSSL takes quadratic time over it. */
    if (digests > MAX_DIGESTS)
        return nzk_fail(error, NZK_REJECTED, "the time stamp lists more than %d hash functions",
                        MAX_DIGESTS);
    return NZK_OK;
}

nzk_status nzk_stamp_reply_decode(nzk_stamp_reply *out, const nzk_bytes *bytes, nzk_error *error)
{
    *out = (nzk_stamp_reply){0};
    ERR_clear_error();
    const uint8_t *at = bytes->data;
    ASN1_SEQUENCE_ANY *fields = d2i_ASN1_SEQUENCE_ANY(NULL, &at, (long)bytes->size);
    const ASN1_STRING *verdict = nzk_der_field(fields, 0, V_ASN1_SEQUENCE);
    const ASN1_STRING *token = nzk_der_field(fields, 1, V_ASN1_SEQUENCE);
    nzk_status status =
        verdict == NULL || sk_ASN1_TYPE_num(fields) > 2 || at != bytes->data + bytes->size
            ? damaged(error)
            : check_granted(verdict, error);
    if (status == NZK_OK)
        status = token == NULL ? damaged(error) : decode_token(out, token, error);
    nzk_der_free(fields);
    return status;
}

void nzk_stamp_reply_free(nzk_stamp_reply *reply)
{
    CMS_ContentInfo_free(reply->token);
    TS_TST_INFO_free(reply->info);
    *reply = (nzk_stamp_reply){0};
}

nzk_status nzk_stamp_reply_wrap(nzk_bytes *bytes, nzk_error *error)
{
    static const uint8_t granted[] = {0x30, 3, V_ASN1_INTEGER, 1, 0};
    const uint8_t *at = bytes->data;
    CMS_ContentInfo *token = d2i_CMS_ContentInfo(NULL, &at, (long)bytes->size);
    bool bare = token != NULL;
    CMS_ContentInfo_free(token);
    ERR_clear_error();
    if (!bare)
        return NZK_OK;
    uint8_t header[8], *end = header;
    ASN1_put_object(&end, 1, (int)(sizeof granted + bytes->size), V_ASN1_SEQUENCE,
                    V_ASN1_UNIVERSAL);
    nzk_bytes reply = {0};
    nzk_bytes_append(&reply, header, (size_t)(end - header));
    nzk_bytes_append(&reply, granted, sizeof granted);
    nzk_bytes_append(&reply, bytes->data, bytes->size);
    nzk_bytes_free(bytes);
    *bytes = reply;
    if (reply.size > NZK_MAX_TIMESTAMP_SIZE)
        return nzk_fail(error, NZK_BAD_INPUT, "as a reply it is larger than the limit of %d bytes",
                        NZK_MAX_TIMESTAMP_SIZE);
    return reply.failed ? nzk_no_memory(error) : NZK_OK;
}
