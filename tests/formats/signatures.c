/* Signatures and time stamps, against the openssl program. */
#include <string.h>

#include "formats/signature.h"
#include "formats/timestamp.h"
#include "tests/formats/sample.h"

/* A root, and under it an authority that expires tomorrow. Each has a namesake with another key. */
static int make_keys(void **state)
{
    (void)state;
    shell("exec 2>log; openssl genpkey -algorithm ed25519 -out theirs.pem; "
          "openssl pkey -in theirs.pem -pubout -out theirs.pub; "
          "new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1'; "
          "for n in '' 2; do $new -subj /CN=Root -keyout root$n.key -out root$n.pem; "
          "$new -subj /CN=Clock -keyout tsa$n.key -out tsa$n.pem -CA root$n.pem -CAkey root$n.key "
          "-addext basicConstraints=CA:false -addext extendedKeyUsage=critical,timeStamping; done; "
          "printf '[tsa]\\ndefault_tsa=t\\n[t]\\nserial=serial\\nsigner_cert=tsa.pem\\n"
          "signer_key=tsa.key\\nsigner_digest=sha256\\ndefault_policy=1.2.3.4\\n"
          "digests=sha1,sha256,sha512\\n' >tsa.cnf");
    return 0;
}

static void unpack(const nzk_archive *archive)
{
    nzk_error error;
    assert_ok(nzk_archive_write(test_temp_path("answer.nzk"), archive, &error), &error);
    shell("rm -rf signatures; tar --zstd -mxf answer.nzk");
}

static void repack(nzk_archive *archive)
{
    nzk_error error;
    shell("mkdir -p signatures; tar --zstd -cf answer.nzk manifest.yaml signatures");
    nzk_archive_free(archive);
    assert_ok(nzk_archive_read(archive, test_temp_path("answer.nzk"), &error), &error);
}

static nzk_status sign_with(nzk_signer *signer, nzk_archive *archive, const char *path,
                            nzk_error *error)
{
    nzk_signing_key key;
    nzk_status status = nzk_signing_key_read(&key, path, NULL, NULL, error);
    if (status == NZK_OK)
        status = nzk_archive_sign(archive, &key, error);
    *signer = key.signer;
    nzk_signing_key_free(&key);
    return status;
}

static void sign(nzk_archive *archive, const char *key)
{
    nzk_error error;
    assert_ok(sign_with(&(nzk_signer){0}, archive, test_temp_path(key), &error), &error);
}

/* These check the first of their kind, against the manifest as it would be written now. */
static nzk_status check_signature(const nzk_archive *archive, nzk_error *error)
{
    nzk_bytes text = {0};
    assert_ok(nzk_archive_manifest_text(&text, archive, error), error);
    nzk_status status = nzk_signature_check(&archive->signatures[0], &text, error);
    nzk_bytes_free(&text);
    return status;
}

static nzk_status check_stamp(nzk_timestamp *out, const nzk_archive *archive,
                              const nzk_authorities *authorities, nzk_error *error)
{
    nzk_bytes text = {0};
    assert_ok(nzk_archive_manifest_text(&text, archive, error), error);
    nzk_status status =
        nzk_timestamp_check(out, &archive->timestamps[0], &text, authorities, error);
    nzk_bytes_free(&text);
    return status;
}

static void openssl_reads_our_keys_and_checks_our_signatures(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_signer made, found;
    nzk_error error;
    assert_ok(
        nzk_signer_generate(&made, test_temp_path("signer"), test_temp_path("signer.pub"), &error),
        &error);
    assert_ok(nzk_signer_read(&found, test_temp_path("signer.pub"), &error), &error);
    assert_memory_equal(&found, &made, sizeof made);
    shell("openssl pkey -in signer -pubout | cmp - signer.pub; test $(stat -c %a signer) = 600");
    sample_archive(&archive, 0);
    sign(&archive, "theirs.pem");
    sign(&archive, "signer");
    sign(&archive, "signer");
    assert_int_equal(archive.signature_count, 2);
    unpack(&archive);
    shell("for pub in signer.pub theirs.pub; do key=$(openssl pkey -pubin -in $pub -outform DER | "
          "tail -c 32 | od -An -v -tx1 | tr -d ' \\n'); openssl pkeyutl -verify -pubin -inkey $pub "
          "-rawin -in manifest.yaml -sigfile signatures/$key.sig >log; done");
    nzk_archive_free(&archive);
}

static void half_a_key_pair_is_never_left(void **state)
{
    (void)state;
    nzk_error error;
    assert_fails(nzk_signer_generate(&(nzk_signer){0}, test_temp_path("new"),
                                     test_temp_path("theirs.pub"), &error),
                 NZK_BAD_INPUT, &error, "already exists");
    assert_fails(nzk_signer_generate(&(nzk_signer){0}, test_temp_path("theirs.pem"),
                                     test_temp_path("new"), &error),
                 NZK_BAD_INPUT, &error, "already exists");
    shell("test ! -e new; openssl pkey -in theirs.pem -pubout | cmp - theirs.pub");
}

static void a_signature_holds_for_its_manifest_and_signer_alone(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_error error;
    sample_archive(&archive, SAMPLE_SPLIT);
    sign(&archive, "theirs.pem");
    unpack(&archive);
    repack(&archive); /* thin, and with no proof */
    nzk_manifest *manifest = &archive.manifest;
    uint8_t *const bytes[] = {manifest->model_id.bytes,           manifest->statement.answer.data,
                              manifest->layers[1].boundary.bytes, manifest->layers[1].middle.bytes,
                              manifest->layers[3].chain.bytes,    archive.signatures[0].bytes,
                              archive.signatures[0].signer.bytes};
    for (size_t i = 0; i < sizeof bytes / sizeof *bytes; i++) {
        assert_ok(check_signature(&archive, &error), &error);
        *bytes[i] ^= 1;
        assert_fails(check_signature(&archive, &error), NZK_REJECTED, &error, "not one of");
        *bytes[i] ^= 1;
    }
    nzk_archive_free(&archive);
}

static void merging_keeps_the_spelling_that_was_signed(void **state)
{
    (void)state;
    nzk_archive plain, commented;
    nzk_error error;
    sample_archive(&commented, 0);
    unpack(&commented);
    shell("echo '# checked' >>manifest.yaml");
    repack(&commented);
    sign(&commented, "theirs.pem");
    sample_archive(&plain, 0);
    assert_ok(nzk_archive_merge(&plain, &commented, &error), &error);
    assert_int_equal(plain.signature_count, 1);
    assert_ok(check_signature(&plain, &error), &error);
    nzk_archive_free(&plain);
    sample_archive(&plain, 0);
    sign(&plain, "theirs.pem");
    assert_fails(nzk_archive_merge(&plain, &commented, &error), NZK_BAD_INPUT, &error, "spellings");
    nzk_archive_free(&plain);
    nzk_archive_free(&commented);
}

static void pem_files_read_alike_however_they_are_saved(void **state)
{
    (void)state;
    const char *path = test_temp_path("saved.pem");
    nzk_bytes secret = test_read(test_temp_path("theirs.pem"));
    nzk_bytes public_key = test_read(test_temp_path("theirs.pub"));
    nzk_bytes certificate = test_read(test_temp_path("root.pem"));
    nzk_archive archive;
    sample_archive(&archive, 0);
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        nzk_signer signer, expected;
        nzk_authorities *authorities = NULL;
        nzk_error error;
        assert_ok(sign_with(&signer, &archive, save_as(path, &secret, way), &error), &error);
        assert_ok(nzk_signer_read(&expected, save_as(path, &public_key, way), &error), &error);
        assert_memory_equal(&signer, &expected, sizeof signer);
        assert_int_equal(archive.signature_count, 1);
        assert_ok(nzk_authorities_read(&authorities, save_as(path, &certificate, way), &error),
                  &error);
        nzk_authorities_free(authorities);
    }
    nzk_bytes_free(&secret);
    nzk_bytes_free(&public_key);
    nzk_bytes_free(&certificate);
    nzk_archive_free(&archive);
}

static void keys_that_cannot_sign_are_refused_with_their_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"theirs.pub", "this is a public signing key"},  {"root.key", "type is EC, not Ed25519"},
        {"root.pem", "this is a certificate"},           {"locked.pem", "has a passphrase"},
        {"cut.pem", "not a private signing key in PEM"},
    };
    shell("openssl pkey -in theirs.pem -aes128 -passout pass:word -out locked.pem; "
          "head -c 60 theirs.pem >cut.pem");
    nzk_archive archive;
    sample_archive(&archive, 0);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        nzk_error error;
        assert_fails(sign_with(&(nzk_signer){0}, &archive, test_temp_path(cases[i][0]), &error),
                     NZK_BAD_INPUT, &error, cases[i][1]);
    }
    assert_int_equal(archive.signature_count, 0);
    nzk_archive_free(&archive);
}

#define REPLY "openssl ts -reply -config tsa.cnf -queryfile q.tsq -out r.tsr 2>log"
#define QUERY "openssl ts -query -data manifest.yaml -out q.tsq 2>log "

/* Writes q.tsq, runs the commands, and attaches r.tsr. */
static nzk_status stamp(nzk_archive *archive, const char *commands, nzk_error *error)
{
    nzk_bytes query = {0};
    sample_archive(archive, 0);
    unpack(archive);
    assert_ok(nzk_timestamp_query(&query, archive, error), error);
    test_write(test_temp_path("q.tsq"), query.data, query.size);
    nzk_bytes_free(&query);
    shell(commands);
    return nzk_timestamp_attach(&(nzk_timestamp){0}, archive, test_temp_path("r.tsr"), error);
}

static nzk_timestamp check_under(const nzk_archive *archive, const char *file, nzk_error *error)
{
    nzk_authorities *authorities = NULL;
    nzk_timestamp found;
    assert_ok(nzk_authorities_read(&authorities, test_temp_path(file), error), error);
    assert_ok(check_stamp(&found, archive, authorities, error), error);
    nzk_authorities_free(authorities);
    return found;
}

static void a_stamp_is_trusted_under_its_own_authority_alone(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_timestamp found;
    nzk_error error;
    assert_ok(stamp(&archive, REPLY, &error), &error);
    assert_ok(nzk_timestamp_attach(&found, &archive, test_temp_path("r.tsr"), &error), &error);
    assert_int_equal(archive.timestamp_count, 1);
    assert_false(found.trusted);
    assert_string_equal(found.authority, "CN=Clock");
    unpack(&archive);
    shell(
        "openssl ts -verify -data manifest.yaml -in signatures/000.tsr -CAfile root.pem >log 2>&1;"
        "cat root2.pem root.pem >bundle.pem");
    repack(&archive);
    assert_true(check_under(&archive, "root.pem", &error).trusted);
    assert_true(check_under(&archive, "tsa.pem", &error).trusted);
    assert_true(check_under(&archive, "bundle.pem", &error).trusted);
    assert_false(check_under(&archive, "root2.pem", &error).trusted);
    assert_non_null(strstr(error.message, "does not lead to a given authority"));
    assert_false(check_under(&archive, "tsa2.pem", &error).trusted);
    nzk_archive_free(&archive);
}

/* The stored replies are for the sample archive, from an authority that lasted for 2020 alone. */
static nzk_timestamp check_stored(const char *reply, nzk_error *error)
{
    nzk_archive archive;
    nzk_timestamp found;
    sample_archive(&archive, 0);
    assert_ok(nzk_timestamp_attach(&found, &archive, test_source_path(reply), error), error);
    nzk_bytes root = test_read(test_source_path("tests/formats/expired.pem"));
    test_write(test_temp_path("expired.pem"), root.data, root.size);
    nzk_bytes_free(&root);
    found = check_under(&archive, "expired.pem", error);
    nzk_archive_free(&archive);
    return found;
}

static void a_stamp_made_after_the_certificate_expired_is_not_trusted(void **state)
{
    (void)state;
    nzk_error error;
    assert_false(check_stored("tests/formats/late.tsr", &error).trusted);
    assert_non_null(strstr(error.message, "expired"));
}

static void a_stamp_outlives_its_certificates(void **state)
{
    (void)state;
    nzk_error error;
    nzk_timestamp found = check_stored("tests/formats/expired.tsr", &error);
    assert_true(found.trusted);
    assert_string_equal(found.time, "2020-06-01T12:00:00Z");
}

static void a_reply_without_a_certificate_needs_it_given(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_error error;
    assert_ok(stamp(&archive, QUERY "-sha512; " REPLY, &error), &error);
    assert_false(check_under(&archive, "root.pem", &error).trusted);
    assert_true(check_under(&archive, "tsa.pem", &error).trusted);
    nzk_archive_free(&archive);
}

static void a_backdated_or_moved_stamp_is_rejected(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_timestamp found;
    nzk_error error;
    assert_ok(stamp(&archive, REPLY, &error), &error);
    archive.manifest.statement.salt[0] ^= 1;
    assert_fails(check_stamp(&found, &archive, NULL, &error), NZK_REJECTED, &error,
                 "another manifest");
    archive.manifest.statement.salt[0] ^= 1;
    replace_text(&archive.timestamps[0],
                 "\x18\x0f"
                 "20",
                 "\x18\x0f"
                 "19"); /* the century */
    assert_fails(check_stamp(&found, &archive, NULL, &error), NZK_REJECTED, &error,
                 "signature is false");
    nzk_archive_free(&archive);
}

static void a_stamp_of_another_version_or_with_no_time_is_rejected(void **state)
{
    (void)state;
    static const char *const edits[][3] = {
        {"\2\1\1\6\3*\3\4", "\2\1\2\6\3*\3\4", "not of version 1"}, /* before the policy */
        {"\30\0172", "\30\017x", "time is malformed"},
    };
    for (size_t i = 0; i < sizeof edits / sizeof *edits; i++) {
        nzk_archive archive;
        nzk_error error;
        assert_ok(stamp(&archive, REPLY, &error), &error);
        replace_text(&archive.timestamps[0], edits[i][0], edits[i][1]);
        assert_fails(check_stamp(&(nzk_timestamp){0}, &archive, NULL, &error), NZK_REJECTED, &error,
                     edits[i][2]);
        nzk_archive_free(&archive);
    }
}

typedef struct {
    const char *name, *commands, *message;
} bad_reply;

static const bad_reply bad_replies[] = {
    {"reply for another manifest", "echo >>manifest.yaml; " QUERY "-cert; " REPLY,
     "for another manifest"},
    {"reply with SHA-1", QUERY "-cert -sha1; " REPLY, "is not SHA-256"},
    {"refusal", QUERY "-cert -sha384; " REPLY, "the authority refused"},
    {"reply with two signers",
     REPLY " -token_out; openssl cms -resign -inform DER -in r.tsr -signer tsa2.pem "
           "-inkey tsa2.key -outform DER -out two.der; "
           "openssl ts -reply -config tsa.cnf -token_in -in two.der -out r.tsr 2>log",
     "exactly one signature"},
    {"request as a reply", "cp q.tsq r.tsr", "this is the request"},
    {"cut reply", REPLY "; truncate -s 300 r.tsr", "damaged"},
    {"reply with more after it", REPLY "; echo >>r.tsr", "damaged"},
    {"error page as a reply", "echo '<html>502' >r.tsr", "a web page"},
};

static void bad_reply_is_not_attached(void **state)
{
    const bad_reply *scenario = *state;
    nzk_archive archive;
    nzk_error error;
    assert_fails(stamp(&archive, scenario->commands, &error), NZK_BAD_INPUT, &error,
                 scenario->message);
    assert_int_equal(archive.timestamp_count, 0);
    nzk_archive_free(&archive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(openssl_reads_our_keys_and_checks_our_signatures),
        cmocka_unit_test(half_a_key_pair_is_never_left),
        cmocka_unit_test(a_signature_holds_for_its_manifest_and_signer_alone),
        cmocka_unit_test(merging_keeps_the_spelling_that_was_signed),
        cmocka_unit_test(pem_files_read_alike_however_they_are_saved),
        cmocka_unit_test(keys_that_cannot_sign_are_refused_with_their_cause),
        cmocka_unit_test(a_stamp_is_trusted_under_its_own_authority_alone),
        cmocka_unit_test(a_stamp_made_after_the_certificate_expired_is_not_trusted),
        cmocka_unit_test(a_stamp_outlives_its_certificates),
        cmocka_unit_test(a_reply_without_a_certificate_needs_it_given),
        cmocka_unit_test(a_backdated_or_moved_stamp_is_rejected),
        cmocka_unit_test(a_stamp_of_another_version_or_with_no_time_is_rejected),
    };
    return run_with_table(tests, bad_reply_is_not_attached, bad_replies, make_keys);
}
