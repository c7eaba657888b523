#include "formats/timestamp.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ts.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "formats/pem.h"
#include "formats/stored.h"

enum {
    MAX_DIGESTS = 8
};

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
    return count > 0 ? NZK_OK : nzk_fail(error, NZK_BAD_INPUT, "it holds no certificate in PEM");
}

nzk_status nzk_authorities_read(nzk_authorities **out, const char *path, nzk_error *error)
{
    *out = NULL;
    BIO *pem = NULL;
    nzk_status status =
        nzk_pem_read(&pem, path, NZK_FILE_PEM_CERTIFICATE, "a certificate in PEM", error);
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

static nzk_status decode_reply(TS_RESP **out, const nzk_bytes *reply, nzk_error *error)
{
    const uint8_t *at = reply->data;
    *out = d2i_TS_RESP(NULL, &at, (long)reply->size);
    if (*out == NULL || at != reply->data + reply->size)
        return nzk_fail(error, NZK_REJECTED, "this is not an RFC 3161 reply, or it is damaged");
    TS_TST_INFO *info = TS_RESP_get_tst_info(*out);
    if (info == NULL) /* OpenSSL has checked that just the granted replies have one */
        return nzk_fail(error, NZK_REJECTED, "the authority refused the request");
    if (TS_TST_INFO_get_version(info) != 1)
        return nzk_fail(error, NZK_REJECTED, "the time stamp is not of version 1");
    return NZK_OK;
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
        return nzk_no_memory(error);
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

static void name_authority(nzk_timestamp *out, const X509 *certificate)
{
    BIO *name = BIO_new(BIO_s_mem());
    unsigned long flags = XN_FLAG_RFC2253 & ~(unsigned long)ASN1_STRFLGS_ESC_MSB;
    if (name != NULL && X509_NAME_print_ex(name, X509_get_subject_name(certificate), 0, flags) > 0)
        (void)BIO_read(name, out->authority, sizeof out->authority - 1);
    BIO_free(name);
}

/* Certificates are judged at the stamp's own time, so that it outlives them. */
static bool leads_to_authority(PKCS7 *token, STACK_OF(X509) * certificates, time_t when,
                               nzk_error *error)
{
    X509_STORE *store = X509_STORE_new();
    bool good = store != NULL && X509_STORE_set_flags(store, X509_V_FLAG_PARTIAL_CHAIN);
    for (int i = 0; good && i < sk_X509_num(certificates); i++)
        good = X509_STORE_add_cert(store, sk_X509_value(certificates, i));
    if (good)
        X509_VERIFY_PARAM_set_time(X509_STORE_get0_param(store), when);
    ERR_clear_error();
    good = good && TS_RESP_verify_signature(token, certificates, store, NULL) == 1;
    if (!good) {
        const char *detail = NULL;
        const char *reason = ERR_reason_error_string(ERR_peek_last_error_data(&detail, NULL));
        if (detail == NULL || detail[0] == 0)
            detail = reason != NULL ? reason : "no reason given";
        nzk_error_set(error, "its certificate does not lead to a given authority (%s)", detail);
    }
    X509_STORE_free(store);
    return good;
}

static nzk_status check_token(nzk_timestamp *out, PKCS7 *token, time_t when,
                              const nzk_authorities *authorities, nzk_error *error)
{
    STACK_OF(X509) *given = authorities == NULL ? NULL : authorities->certificates;
    if (sk_PKCS7_SIGNER_INFO_num(PKCS7_get_signer_info(token)) != 1)
        return nzk_fail(error, NZK_REJECTED, "the time stamp does not have exactly one signature");
    /* Nothing signs this list, and OpenSSL takes quadratic time over it. */
    if (sk_X509_ALGOR_num(token->d.sign->md_algs) > MAX_DIGESTS)
        return nzk_fail(error, NZK_REJECTED, "the time stamp lists more than %d hash functions",
                        MAX_DIGESTS);
    STACK_OF(X509) *signers = PKCS7_get0_signers(token, given, 0);
    if (signers == NULL) {
        nzk_error_set(error, "the reply lacks its authority's certificate");
        return NZK_OK;
    }
    name_authority(out, sk_X509_value(signers, 0));
    sk_X509_free(signers);
    if (PKCS7_verify(token, given, NULL, NULL, NULL, PKCS7_NOVERIFY) != 1)
        return nzk_fail(error, NZK_REJECTED, "the time stamp's signature is false");
    if (given == NULL)
        nzk_error_set(error, "no authority was given");
    else
        out->trusted = leads_to_authority(token, given, when, error);
    return NZK_OK;
}

nzk_status nzk_timestamp_check(nzk_timestamp *out, const nzk_bytes *reply,
                               const nzk_bytes *manifest, const nzk_authorities *authorities,
                               nzk_error *error)
{
    *out = (nzk_timestamp){0};
    TS_RESP *response = NULL;
    time_t when = 0;
    nzk_status status = decode_reply(&response, reply, error);
    if (status == NZK_OK)
        status = read_time(out, &when, TS_RESP_get_tst_info(response), error);
    if (status == NZK_OK)
        status = check_imprint(TS_RESP_get_tst_info(response), manifest, error);
    if (status == NZK_OK)
        status = check_token(out, TS_RESP_get_token(response), when, authorities, error);
    TS_RESP_free(response);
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

static nzk_status attach(nzk_timestamp *out, nzk_archive *archive, const nzk_bytes *reply,
                         const char *wanted, nzk_error *error)
{
    nzk_file_kind kind = nzk_identify(reply->data, reply->size);
    if (kind != NZK_FILE_UNKNOWN)
        return nzk_wrong_file(error, kind, wanted);
    if (is_request(reply))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this is the request, not %s; send it to an authority first", wanted);
    nzk_bytes manifest = {0};
    nzk_status status = nzk_archive_manifest_text(&manifest, archive, error);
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
