#include <openssl/err.h>
#include <openssl/ts.h>
#include <string.h>
#include <time.h>

#include "formats/stamp_signer.h"
#include "formats/timestamp.h"

static nzk_status check_imprint(TS_TST_INFO *info, const nzk_bytes *manifest, nzk_error *error)
{
    TS_MSG_IMPRINT *imprint = TS_TST_INFO_get_msg_imprint(info);
    int algorithm = OBJ_obj2nid(TS_MSG_IMPRINT_get_algo(imprint)->algorithm);
    if (algorithm != NID_sha256 && algorithm != NID_sha384 && algorithm != NID_sha512)
        return nzk_fail(error, NZK_REJECTED,
                        "the time stamp's hash is not SHA-256, SHA-384 or SHA-512");
    uint8_t digest[EVP_MAX_MD_SIZE];
    unsigned size = 0;
    if (!EVP_Digest(manifest->data, manifest->size, digest, &size, EVP_get_digestbynid(algorithm),
                    NULL))
        return nzk_fail(error, NZK_SYSTEM,
                        "this host's OpenSSL cannot check the time stamp's hash (%s)",
                        OBJ_nid2ln(algorithm));
    const ASN1_OCTET_STRING *stamped = TS_MSG_IMPRINT_get_msg(imprint);
    if (ASN1_STRING_length(stamped) != (int)size ||
        memcmp(ASN1_STRING_get0_data(stamped), digest, size) != 0)
        return nzk_fail(error, NZK_REJECTED, "the time stamp is for another manifest");
    return NZK_OK;
}

bool nzk_stamp_reply_is_for(const nzk_stamp_reply *reply, const nzk_bytes *text)
{
    return check_imprint(reply->info, text, NULL) == NZK_OK;
}

/* RFC 3161, section 2.4.2: the stamp was made by its time plus its accuracy. Parts of a second are
 * dropped from both, and an accuracy that is negative or too large bounds nothing. */
static time_t add_accuracy(time_t stated, TS_TST_INFO *info)
{
    const int64_t end_of_9999 = 253402300799;
    const TS_ACCURACY *accuracy = TS_TST_INFO_get_accuracy(info);
    const ASN1_INTEGER *whole = accuracy != NULL ? TS_ACCURACY_get_seconds(accuracy) : NULL;
    int64_t seconds = 0;
    if (whole != NULL && (ASN1_INTEGER_get_int64(&seconds, whole) != 1 || seconds < 0 ||
                          seconds > end_of_9999 - stated))
        return (time_t)end_of_9999;
    return stated + seconds;
}

static nzk_status read_time(nzk_timestamp *out, time_t *seconds, TS_TST_INFO *info,
                            nzk_error *error)
{
    static const char form[] = "%Y-%m-%dT%H:%M:%SZ";
    struct tm parts = {0};
    if (!ASN1_TIME_to_tm(TS_TST_INFO_get_time(info), &parts) ||
        strftime(out->stated, sizeof out->stated, form, &parts) == 0)
        return nzk_fail(error, NZK_REJECTED, "the time stamp's time is malformed");
    *seconds = timegm(&parts);
    time_t latest = add_accuracy(*seconds, info);
    if (gmtime_r(&latest, &parts) == NULL ||
        strftime(out->time, sizeof out->time, form, &parts) == 0)
        return nzk_fail(error, NZK_SYSTEM, "this host cannot write the time stamp's time");
    return NZK_OK;
}

/* A critical extension may take back anything that the stamp says, and none is known here. */
static nzk_status check_extensions(nzk_timestamp *stamp, TS_TST_INFO *info, nzk_error *error)
{
    int critical = TS_TST_INFO_get_ext_by_critical(info, 1, -1);
    if (critical < 0)
        return NZK_OK;
    char name[80];
    (void)OBJ_obj2txt(name, sizeof name,
                      X509_EXTENSION_get_object(TS_TST_INFO_get_ext(info, critical)), 1);
    stamp->trusted = false;
    return nzk_fail(error, NZK_SYSTEM, "nzk cannot check the time stamp's critical extension %s",
                    name);
}

nzk_status nzk_timestamp_check(nzk_timestamp *out, const nzk_bytes *reply,
                               const nzk_bytes *manifest, const nzk_authorities *authorities,
                               nzk_error *error)
{
    *out = (nzk_timestamp){0};
    nzk_stamp_reply decoded;
    time_t when = 0;
    nzk_status status = nzk_stamp_reply_decode(&decoded, reply, error);
    if (status == NZK_OK)
        status = read_time(out, &when, decoded.info, error);
    if (status == NZK_OK)
        status = check_imprint(decoded.info, manifest, error);
    if (status == NZK_OK)
        status = nzk_stamp_check_signer(
            out, &decoded, when, authorities == NULL ? NULL : authorities->certificates, error);
    if (status == NZK_OK && out->trusted)
        status = check_extensions(out, decoded.info, error);
    nzk_stamp_reply_free(&decoded);
    ERR_clear_error();
    return status;
}
