/* Checkpoints, keys, log proofs and evidence of forks: what a client holds. */
#include <openssl/pem.h>
#include <string.h>

#include "formats/log/fork.h"
#include "formats/log/lines.h"
#include "formats/signature.h"
#include "tests/log/fixture.h"

static nzk_error error;

/* Appends a line in the log's name, by key `signer` but with the id of key `named`. */
static void add_signature(nzk_bytes *note, const char *text, unsigned signer, unsigned named,
                          size_t size)
{
    uint8_t line[4 + 65] = {0};
    nzk_signature signature;
    assert_ok(nzk_sign(&signature, log_signer(signer), text, strlen(text), &error), &error);
    nzk_log_key_id(line, ORIGIN, &log_signer(named)->signer);
    memcpy(line + 4, signature.bytes, sizeof signature.bytes);
    nzk_bytes_printf(note, NZK_LOG_SIGNATURE_MARK ORIGIN " ");
    nzk_base64_append(note, line, 4 + size);
    nzk_bytes_printf(note, "\n");
}

static nzk_bytes signed_note(const char *text, unsigned signer, unsigned named, size_t size)
{
    nzk_bytes note = {0};
    nzk_bytes_printf(&note, "%s\n", text);
    add_signature(&note, text, signer, named, size);
    return note;
}

/* Frees the note. */
static nzk_status decode(nzk_bytes note)
{
    nzk_log_head head;
    nzk_log_key key = log_public_key(0);
    nzk_status status = nzk_checkpoint_decode(&head, note.data, note.size, &key, &error);
    nzk_bytes_free(&note);
    return status;
}

#define ROOT "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
static const char plain[] = ORIGIN "\n5\n" ROOT "\n";

static void other_signatures_and_lines_are_passed_over(void **state)
{
    (void)state;
    const char *text = ORIGIN "\n5\n" ROOT "\nan extension\n";
    nzk_bytes note = signed_note(text, 1, 1, 64);
    for (int i = 0; i < 16; i++) {
        static const uint8_t large[4700];
        nzk_bytes_printf(&note, NZK_LOG_SIGNATURE_MARK "witness%d.example ", i);
        nzk_base64_append(&note, large, sizeof large);
        nzk_bytes_printf(&note, "\n");
        if (i == 8)
            add_signature(&note, text, 0, 0, 64);
    }
    assert_ok(decode(note), &error);
}

static void only_the_logs_key_and_origin_count(void **state)
{
    (void)state;
    assert_fails(decode(signed_note(plain, 1, 1, 64)), NZK_REJECTED, &error, "not signed by");
    assert_fails(decode(signed_note(plain, 1, 0, 64)), NZK_REJECTED, &error, "is false");
    assert_fails(decode(signed_note(plain, 0, 0, 65)), NZK_REJECTED, &error, "is false");
    nzk_bytes both = signed_note(plain, 0, 0, 64);
    add_signature(&both, plain, 1, 0, 64);
    assert_fails(decode(both), NZK_REJECTED, &error, "is false");

    nzk_bytes other = {0};
    const nzk_log_head head = {.origin = "acme.example/tests", .size = 5};
    assert_ok(nzk_checkpoint_sign(&other, &head, log_signer(0), &error), &error);
    assert_fails(decode(other), NZK_REJECTED, &error, "not of " ORIGIN);
}

static void a_checkpoint_has_one_spelling(void **state)
{
    (void)state;
    static const char *const texts[][2] = {
        {"\n5\n" ROOT "\n", "no origin"},
        {ORIGIN "\n05\n" ROOT "\n", "no number"},
        {ORIGIN "\n+5\n" ROOT "\n", "no number"},
        {ORIGIN "\n18446744073709551616\n" ROOT "\n", "no number"},
        {ORIGIN "\n0\n" ROOT "\n", "hash of nothing"},
        {ORIGIN "\n5\nAAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh9=\n", "no hash"},
        {ORIGIN "\n5\nAAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8\n", "no hash"},
        {ORIGIN "\n5\nAAEC\n", "no hash"},
        {ORIGIN "\n5\n" ROOT "\n\nmore\n", "line is malformed"},
        {ORIGIN "\n5\n" ROOT "\n\x1b[2J\n", "control"},
        {ORIGIN "\n5\n" ROOT "\n\xFF\n", "UTF-8"},
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_fails(decode(signed_note(texts[i][0], 0, 0, 64)), NZK_BAD_INPUT, &error,
                     texts[i][1]);
    assert_ok(decode(signed_note(ORIGIN "\n18446744073709551615\n" ROOT "\n", 0, 0, 64)), &error);
}

static void an_origin_can_name_a_key_and_starts_no_manifest(void **state)
{
    (void)state;
    static const char *const bad[] = {"",     "a b",  "a+b", "a\n", "a\xC2\xA0",
                                      "\xFF", "{\"a", "#a",  "\"a", "\xEF\xBB\xBF{"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_fails(nzk_log_origin_check(bad[i], &error), NZK_BAD_INPUT, &error, "origin");
    assert_ok(nzk_log_origin_check("\xC3\xA9.example/1", &error), &error);
}

static void assert_key_is_read_as_saved(const nzk_bytes *text, const nzk_log_key *expected)
{
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        nzk_log_key key;
        assert_ok(nzk_log_key_read(&key, save_as(test_temp_path("key"), text, way), &error),
                  &error);
        assert_memory_equal(&key, expected, sizeof key);
    }
}

static void a_key_is_read_in_both_spellings(void **state)
{
    (void)state;
    nzk_log_key key = {.origin = ORIGIN}, found;
    memset(&key.signer, 0xFB, sizeof key.signer);
    char line[NZK_LOG_KEY_TEXT];
    nzk_bytes text = {0};
    nzk_bytes_printf(&text, "%s\n", nzk_log_key_text(line, &key));
    require(strchr(line + sizeof ORIGIN + 9, '+') != NULL); /* in its base64 */
    assert_key_is_read_as_saved(&text, &key);
    text.data[0] = 'b';
    assert_fails(nzk_log_key_decode(&found, text.data, text.size, &error), NZK_BAD_INPUT, &error,
                 "damaged");
    nzk_bytes_free(&text);

    BIO *pem = BIO_new(BIO_s_mem());
    require(PEM_write_bio_PUBKEY(pem, log_signer(0)->secret) == 1);
    text.size = (size_t)BIO_get_mem_data(pem, &text.data);
    assert_key_is_read_as_saved(&text, &(nzk_log_key){.signer = log_signer(0)->signer});
    require(BIO_reset(pem) == 1 &&
            PEM_write_bio_PrivateKey(pem, log_signer(0)->secret, NULL, NULL, 0, NULL, NULL) == 1);
    text.size = (size_t)BIO_get_mem_data(pem, &text.data);
    assert_fails(nzk_log_key_decode(&found, text.data, text.size, &error), NZK_BAD_INPUT, &error,
                 "private");
    BIO_free(pem);
}

/* Entry 1 is the receipt of run 1, and entry 3 its proofs. */
static nzk_bytes proof_of_entry(uint64_t index)
{
    static const char *folder;
    if (folder == NULL) {
        nzk_log_writer *writer = open_writer(folder = new_log());
        for (uint64_t run = 0; run < 3; run++)
            add_run(writer, run, SAMPLE_RECEIPT | SAMPLE_THIN);
        add_run(writer, 1, SAMPLE_THIN);
        add_run(writer, 4, SAMPLE_THIN);
        nzk_log_writer_close(writer);
    }
    nzk_log *log = open_log(folder);
    nzk_bytes proof = {0};
    assert_ok(nzk_log_prove(&proof, log, index, &error), &error);
    nzk_log_close(log);
    return proof;
}

static nzk_logged logged;

static nzk_status check_proof(const nzk_bytes *proof, uint64_t run, unsigned flags, bool resigned)
{
    nzk_archive archive;
    run_archive(&archive, run, flags);
    if (resigned)
        assert_ok(nzk_archive_sign(&archive, log_signer(1), &error), &error);
    nzk_log_key key = log_public_key(0);
    nzk_status status =
        nzk_log_proof_check(&logged, proof->data, proof->size, &key, &archive, &error);
    nzk_archive_free(&archive);
    return status;
}

static void any_copy_of_an_answer_fits_any_of_its_entries(void **state)
{
    (void)state;
    static const unsigned copies[] = {SAMPLE_RECEIPT, 0, SAMPLE_THIN, SAMPLE_JOINT};
    for (uint64_t index = 1; index <= 3; index += 2) {
        nzk_bytes proof = proof_of_entry(index);
        for (size_t i = 0; i < 2 * sizeof copies / sizeof *copies; i++) {
            unsigned flags = copies[i / 2];
            assert_ok(check_proof(&proof, 1, flags, i % 2), &error);
            require(logged.index == index && logged.checkpoint.size == 5);
            assert_int_equal(logged.covers_proofs,
                             index == 3 && (flags == 0 || flags == SAMPLE_THIN));
        }
        assert_fails(check_proof(&proof, 2, SAMPLE_RECEIPT, false), NZK_REJECTED, &error,
                     "for another answer");
        assert_int_equal(logged.checkpoint.size, 0);
        nzk_bytes_free(&proof);
    }
}

static void nothing_is_taken_from_the_extra_line_unchecked(void **state)
{
    (void)state;
    nzk_bytes proof = proof_of_entry(1), forged = {0};
    nzk_log_proof parts;
    assert_ok(nzk_log_proof_decode(&parts, proof.data, proof.size, &error), &error);
    nzk_archive archive;
    nzk_log_record claimed;
    for (uint64_t run = 1; run <= 9; run += 8) {
        run_archive(&archive, run, 0);
        nzk_log_describe(&claimed, &archive);
        nzk_archive_free(&archive);
        parts.entry = claimed.entry;
        nzk_log_proof_encode(&forged, &parts);
        assert_int_equal(check_proof(&forged, run, 0, false), run == 1 ? NZK_OK : NZK_REJECTED);
        assert_false(logged.covers_proofs);
        nzk_bytes_free(&forged);
    }
    parts.has_entry = false;
    nzk_log_proof_encode(&forged, &parts);
    assert_ok(check_proof(&forged, 1, SAMPLE_RECEIPT, false), &error);
    replace_text(&forged, "index", "extra aGVsbG8=\nindex");
    assert_ok(check_proof(&forged, 1, SAMPLE_RECEIPT, false), &error);
    nzk_bytes_free(&forged);
    nzk_bytes_free(&proof);
}

static void a_path_has_just_the_length_that_the_tree_gives(void **state)
{
    (void)state;
    nzk_bytes proof = proof_of_entry(1), forged = {0};
    nzk_log_proof parts;
    assert_ok(nzk_log_proof_decode(&parts, proof.data, proof.size, &error), &error);
    uint32_t due = parts.path.length;
    for (parts.path.length = 0; parts.path.length <= NZK_LOG_MAX_PATH; parts.path.length++) {
        forged.size = 0;
        nzk_log_proof_encode(&forged, &parts);
        assert_int_equal(check_proof(&forged, 1, 0, false),
                         parts.path.length == due ? NZK_OK : NZK_REJECTED);
    }
    nzk_log_span spans[NZK_LOG_MAX_PATH];
    assert_int_equal(nzk_log_inclusion_spans(spans, 0, UINT64_MAX), 64);
    assert_int_equal(nzk_log_consistency_spans(spans, 3, UINT64_MAX), NZK_LOG_MAX_PATH);
    nzk_bytes_free(&forged);
    nzk_bytes_free(&proof);
}

static nzk_status read_kept(const char *text)
{
    nzk_log_head head;
    nzk_log_key key = log_public_key(0);
    require(text != NULL);
    const char *path = test_write(test_temp_path("kept"), text, strlen(text));
    return nzk_checkpoint_read(&head, NULL, path, &key, &error);
}

static void a_pasted_text_loses_its_padding_and_no_signed_space(void **state)
{
    (void)state;
    static const char *const line_ends[] = {"  \n", "\r", "\r\n", " \n    "};
    nzk_bytes proof = proof_of_entry(3);
    for (size_t i = 0; i < sizeof line_ends / sizeof *line_ends; i++) {
        nzk_bytes pasted = {0};
        nzk_piece rest = {(const char *)proof.data, proof.size}, line;
        while (nzk_piece_cut(&line, &rest, '\n'))
            nzk_bytes_printf(&pasted, "%.*s%s", (int)line.size, line.at, line_ends[i]);
        assert_ok(check_proof(&pasted, 1, 0, false), &error);
        assert_ok(read_kept((const char *)pasted.data), &error);
        nzk_bytes_free(&pasted);
    }
    nzk_bytes note = signed_note(ORIGIN "\n5\n" ROOT "\n an extension \n", 0, 0, 64);
    assert_ok(read_kept((const char *)note.data), &error);
    nzk_bytes_free(&note);
    nzk_bytes_free(&proof);
}

static void every_byte_of_a_proof_after_its_extra_line_matters(void **state)
{
    (void)state;
    nzk_bytes proof = proof_of_entry(3);
    nzk_archive archive;
    run_archive(&archive, 1, 0);
    nzk_log_key key = log_public_key(0);
    for (uint8_t *at = (uint8_t *)strstr((char *)proof.data, "\nindex "); at[1] != 0; at++) {
        *at ^= 1;
        require(nzk_log_proof_check(&logged, proof.data, proof.size, &key, &archive, NULL) !=
                NZK_OK);
        *at ^= 1;
    }
    assert_ok(nzk_log_proof_check(&logged, proof.data, proof.size, &key, &archive, &error), &error);
    nzk_archive_free(&archive);
    nzk_bytes_free(&proof);
}

static nzk_bytes note_of(const char *folder)
{
    return test_read(path_in(folder, "checkpoint"));
}

static nzk_status check_evidence(const nzk_bytes *evidence, unsigned key_number)
{
    nzk_comparison found;
    nzk_log_key key = log_public_key(key_number);
    nzk_status status = nzk_log_fork_check(&found, evidence->data, evidence->size, &key, &error);
    assert_int_equal(found.agreement == NZK_CHECKPOINTS_FORK, status == NZK_OK);
    nzk_bytes_free(&found.evidence);
    return status;
}

/* Any evidence that it gives must stand alone. */
static nzk_agreement compare(const nzk_bytes *one, const nzk_bytes *other, nzk_log *log)
{
    nzk_comparison found;
    nzk_log_key key = log_public_key(0);
    assert_ok(nzk_log_compare(&found, one, other, &key, &log, log != NULL, &error), &error);
    if (found.agreement == NZK_CHECKPOINTS_FORK) {
        assert_ok(check_evidence(&found.evidence, 0), &error);
        assert_fails(check_evidence(&found.evidence, 1), NZK_REJECTED, &error, "not signed");
    }
    nzk_bytes_free(&found.evidence);
    return found.agreement;
}

/* Two logs share their first three entries. Every pair of their checkpoints is compared. */
static void a_fork_is_shown_and_nothing_else_is(void **state)
{
    (void)state;
    enum {
        SIZES = 7
    };
    nzk_bytes notes[2][SIZES];
    nzk_log_writer *writers[2];
    for (uint64_t side = 0; side < 2; side++) {
        const char *folder = new_log();
        writers[side] = open_writer(folder);
        for (uint64_t size = 0; size < SIZES; size++) {
            uint64_t number = size <= 3 ? size : size + 100 * side;
            if (size > 0)
                add_bare(writers[side], number, number + 1);
            notes[side][size] = note_of(folder);
        }
    }
    nzk_log *log = nzk_log_of(writers[0]);
    for (size_t a = 0; a < SIZES; a++)
        for (size_t b = 0; b < SIZES; b++) {
            assert_int_equal(compare(&notes[0][a], &notes[0][b], log), NZK_CHECKPOINTS_AGREE);
            assert_int_equal(compare(&notes[0][a], &notes[1][b], log),
                             b > 3 ? NZK_CHECKPOINTS_FORK : NZK_CHECKPOINTS_AGREE);
            assert_int_equal(compare(&notes[0][a], &notes[1][b], NULL),
                             a != b && a > 0 && b > 0 ? NZK_CHECKPOINTS_UNDECIDED
                             : a == b && a > 3        ? NZK_CHECKPOINTS_FORK
                                                      : NZK_CHECKPOINTS_AGREE);
        }

    /* An honest log cannot be framed: neither with its true prefix, nor with a false one. */
    nzk_digest prefix;
    nzk_log_path path;
    assert_ok(nzk_log_prefix(&prefix, &path, log, 4, 6, &error), &error);
    for (int attempt = 0; attempt < 2; attempt++, prefix.bytes[0] ^= 1) {
        char text[45];
        nzk_bytes framed = {0};
        nzk_bytes_printf(&framed, NZK_LOG_FORK_MARK "prefix %s\n",
                         nzk_log_hash_text(text, &prefix));
        nzk_log_path_append(&framed, &path);
        nzk_bytes_printf(&framed, "%s\n%s", notes[0][4].data, notes[0][6].data);
        assert_fails(check_evidence(&framed, 0), NZK_REJECTED, &error,
                     attempt == 0 ? "agree" : "does not lead");
        nzk_bytes_free(&framed);
    }
    for (size_t side = 0; side < 2; side++) {
        nzk_log_writer_close(writers[side]);
        for (size_t size = 0; size < SIZES; size++)
            nzk_bytes_free(&notes[side][size]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_signatures_and_lines_are_passed_over),
        cmocka_unit_test(only_the_logs_key_and_origin_count),
        cmocka_unit_test(a_checkpoint_has_one_spelling),
        cmocka_unit_test(an_origin_can_name_a_key_and_starts_no_manifest),
        cmocka_unit_test(a_key_is_read_in_both_spellings),
        cmocka_unit_test(any_copy_of_an_answer_fits_any_of_its_entries),
        cmocka_unit_test(nothing_is_taken_from_the_extra_line_unchecked),
        cmocka_unit_test(a_path_has_just_the_length_that_the_tree_gives),
        cmocka_unit_test(a_pasted_text_loses_its_padding_and_no_signed_space),
        cmocka_unit_test(every_byte_of_a_proof_after_its_extra_line_matters),
        cmocka_unit_test(a_fork_is_shown_and_nothing_else_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
