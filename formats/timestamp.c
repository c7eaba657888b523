#include "formats/timestamp.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ts.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "formats/pem.h"
#include "formats/stamp_signer.h"
#include "formats/stored.h"

struct nzk_authorities {
    STACK_OF(X509) * certificates;
};

static int no_passphrase(char *buffer, int size, int writing, void *context)
{
    (void)buffer;
    (void)size;
    (void)writing;
    (void)context;
    return -1;
}

static nzk_status read_certificates(nzk_authorities *out, BIO *pem, nzk_error *error)
{
    ERR_clear_error();
    for (X509 *next; (next = PEM_read_bio_X509_AUX(pem, NULL, no_passphrase, NULL)) != NULL;) {
        if (sk_X509_push(out->certificates, next) <= 0) {
            X509_free(next);
            return nzk_no_memory(error);
        }
    }
    bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
    ERR_clear_error();
    int count = sk_X509_num(out->certificates);
    if (!at_end)
        return nzk_fail(error, NZK_BAD_INPUT, "certificate %d in it is damaged", count + 1);
    return count > 0 ? NZK_OK
                     : nzk_fail(error, NZK_BAD_INPUT, "it holds no certificate in PEM or DER");
}

nzk_status nzk_authorities_read(nzk_authorities **out, const char *path, nzk_error *error)
{
    *out = NULL;
    BIO *pem = NULL;
    nzk_status status = nzk_pem_read(&pem, path, NZK_FILE_PEM_CERTIFICATE, "a certificate", error);
    if (status != NZK_OK)
        return status;
    nzk_authorities *authorities = calloc(1, sizeof *authorities);
    if (authorities != NULL)
        authorities->certificates = sk_X509_new_null();
    status = authorities == NULL || authorities->certificates == NULL
                 ? nzk_no_memory(error)
                 : nzk_about_file(read_certificates(authorities, pem, error), path, error);
    if (status == NZK_OK)
        *out = authorities;
    else
        nzk_authorities_free(authorities);
    BIO_free(pem);
    return status;
}

void nzk_authorities_free(nzk_authorities *authorities)
{
    if (authorities != NULL)
        sk_X509_pop_free(authorities->certificates, X509_free);
    free(authorities);
}

static bool append_request(nzk_bytes *out, nzk_digest digest)
{
    TS_REQ *request = TS_REQ_new();
    TS_MSG_IMPRINT *imprint = TS_MSG_IMPRINT_new();
    X509_ALGOR *algorithm = X509_ALGOR_new();
    bool good = request != NULL && imprint != NULL && algorithm != NULL &&
                X509_ALGOR_set0(algorithm, OBJ_nid2obj(NID_sha256), V_ASN1_NULL, NULL) &&
                TS_MSG_IMPRINT_set_algo(imprint, algorithm) &&
                TS_MSG_IMPRINT_set_msg(imprint, digest.bytes, sizeof digest.bytes) &&
                TS_REQ_set_version(request, 1) && TS_REQ_set_msg_imprint(request, imprint) &&
                TS_REQ_set_cert_req(request, 1);
    uint8_t *encoded = NULL;
    int size = good ? i2d_TS_REQ(request, &encoded) : 0;
    if (size > 0)
        nzk_bytes_append(out, encoded, (size_t)size);
    OPENSSL_free(encoded);
    X509_ALGOR_free(algorithm);
    TS_MSG_IMPRINT_free(imprint);
    TS_REQ_free(request);
    return size > 0 && !out->failed;
}

nzk_status nzk_timestamp_query(nzk_bytes *out, const nzk_archive *archive, nzk_error *error)
{
    nzk_bytes text = {0};
    nzk_status status = nzk_archive_manifest_text(&text, archive, error);
    if (status == NZK_OK && !append_request(out, nzk_sha256(text.data, text.size)))
        status = nzk_no_memory(error);
    nzk_bytes_free(&text);
    return status;
}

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

static nzk_status read_time(nzk_timestamp *out, time_t *seconds, const TS_TST_INFO *info,
                            nzk_error *error)
{
    struct tm parts = {0};
    if (!ASN1_TIME_to_tm(TS_TST_INFO_get_time(info), &parts) ||
        strftime(out->time, sizeof out->time, "%Y-%m-%dT%H:%M:%SZ", &parts) == 0)
        return nzk_fail(error, NZK_REJECTED, "the time stamp's time is malformed");
    *seconds = timegm(&parts);
    return NZK_OK;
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
    nzk_stamp_reply_free(&decoded);
    ERR_clear_error();
    return status;
}

static bool is_request(const nzk_bytes *bytes)
{
    const uint8_t *at = bytes->data;
    TS_REQ *request = d2i_TS_REQ(NULL, &at, (long)bytes->size);
    TS_REQ_free(request);
    ERR_clear_error();
    return request != NULL;
}

static nzk_status attach(nzk_timestamp *out, nzk_archive *archive, nzk_bytes *reply,
                         const char *wanted, nzk_error *error)
{
    nzk_file_kind kind = nzk_identify(reply->data, reply->size);
    if (kind != NZK_FILE_UNKNOWN)
        return nzk_wrong_file(error, kind, wanted);
    if (is_request(reply))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this is the request, not %s; send it to an authority first", wanted);
    nzk_bytes manifest = {0};
    nzk_status status = nzk_stamp_reply_wrap(reply, error);
    if (status == NZK_OK)
        status = nzk_archive_manifest_text(&manifest, archive, error);
    if (status == NZK_OK)
        status = nzk_timestamp_check(out, reply, &manifest, NULL, error);
    nzk_bytes_free(&manifest);
    if (status == NZK_OK)
        return nzk_archive_put_timestamp(archive, reply, error);
    return status == NZK_REJECTED ? NZK_BAD_INPUT : status;
}

nzk_status nzk_timestamp_attach(nzk_timestamp *out, nzk_archive *archive, const char *path,
                                nzk_error *error)
{
    static const char wanted[] = "a time-stamp reply";
    nzk_bytes reply;
    nzk_status status = nzk_read_stored(&reply, path, NZK_MAX_TIMESTAMP_SIZE, wanted, error);
    if (status == NZK_OK)
        status = nzk_about_file(attach(out, archive, &reply, wanted, error), path, error);
    nzk_bytes_free(&reply);
    return status;
}
