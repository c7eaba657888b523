/* Openings, challenges and scores, and files given in one another's place. */
#include <string.h>

#include "formats/challenge.h"
#include "formats/identify.h"
#include "formats/prompt_opening.h"
#include "formats/scores.h"
#include "formats/signature.h"
#include "prover/secrets/key.h"
#include "src/statement/chain.h"
#include "tests/formats/sample.h"

static void an_opening_opens_its_own_prompt_alone(void **state)
{
    (void)state;
    const char *path = test_temp_path("prompt.opening");
    uint32_t tokens[] = {3, 1, 0};
    nzk_prompt_opening opening = {.length = 2, .tokens = tokens, .blinder = nzk_scalar_one}, found;
    nzk_statement statement = {.private_prompt = true, .prompt_length = 2};
    nzk_error error;
    nzk_bytes_printf(&opening.prompt, "two\r\nlines");
    assert_ok(nzk_commit_tokens(&statement.prompt_commitment, tokens, 2, &opening.blinder, &error),
              &error);
    assert_ok(nzk_prompt_opening_write(path, &opening, &error), &error);
    shell("test $(stat -c %a prompt.opening) = 600");
    assert_fails(nzk_prompt_opening_write(path, &opening, &error), NZK_BAD_INPUT, &error, "exists");
    nzk_bytes text = test_read(path);
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        assert_ok(nzk_prompt_opening_read(&found, save_as(path, &text, way), &error), &error);
        assert_string_equal((const char *)found.prompt.data, "two\r\nlines");
        assert_ok(nzk_prompt_opening_check(&found, &statement, &error), &error);
        nzk_prompt_opening_free(&found);
    }
    opening.length = 3; /* the same commitment */
    assert_fails(nzk_prompt_opening_check(&opening, &statement, &error), NZK_REJECTED, &error,
                 "has 3 tokens");
    opening.length = 2;
    tokens[1] = 2;
    assert_fails(nzk_prompt_opening_check(&opening, &statement, &error), NZK_REJECTED, &error,
                 "does not open");
    statement.private_prompt = false;
    assert_fails(nzk_prompt_opening_check(&opening, &statement, &error), NZK_REJECTED, &error,
                 "is public");
    nzk_bytes_free(&text);
    nzk_bytes_free(&opening.prompt);
}

static nzk_bytes write_challenge(nzk_challenge *out, const char *path, const nzk_manifest *receipt)
{
    nzk_error error;
    nzk_challenge_start(out, receipt);
    out->chosen[2] = true;
    out->seed = UINT64_MAX;
    memcpy(out->triage, "topk", 5);
    assert_ok(nzk_challenge_write(path, out, &error), &error);
    return test_read(path);
}

static void a_challenge_reads_back_however_it_is_saved(void **state)
{
    (void)state;
    const char *path = test_temp_path("challenge");
    nzk_archive receipt;
    nzk_challenge challenge, found;
    nzk_error error;
    sample_archive(&receipt, SAMPLE_RECEIPT);
    nzk_bytes text = write_challenge(&challenge, path, &receipt.manifest);
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        assert_ok(nzk_challenge_read(&found, save_as(path, &text, way), &error), &error);
        assert_ok(nzk_challenge_check(&found, &receipt.manifest, &error), &error);
        assert_memory_equal(found.chosen, challenge.chosen, sizeof found.chosen);
        assert_string_equal(found.triage, "topk");
        assert_true(found.seed == UINT64_MAX);
    }
    replace_text(&text, "[0, 2, 3]", "[0, 2]");
    assert_fails(nzk_challenge_read(&found, test_write(path, text.data, text.size), &error),
                 NZK_BAD_INPUT, &error, "must include the embedding, 0, and the head, 3");
    replace_text(&text, "[0, 2]", "[0, 3, 4]");
    assert_fails(nzk_challenge_read(&found, test_write(path, text.data, text.size), &error),
                 NZK_BAD_INPUT, &error, "limits 0 and 3");
    nzk_bytes_free(&text);
    nzk_archive_free(&receipt);
}

static void a_challenge_binds_model_run_boundaries_and_middles(void **state)
{
    (void)state;
    nzk_archive reply;
    nzk_challenge challenge;
    nzk_error error;
    sample_archive(&reply, SAMPLE_SPLIT);
    nzk_manifest *manifest = &reply.manifest;
    nzk_challenge_start(&challenge, manifest);
    const struct {
        uint8_t *byte;
        const char *message;
    } changes[] = {
        {manifest->model_id.bytes, "another model"},
        {manifest->statement.salt, "another statement or run"},
        {manifest->layers[1].boundary.bytes, "another chain"}, /* under the old chain digests */
        {manifest->layers[2].middle.bytes, "other middle commitments"},
    };
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        *changes[i].byte ^= 1;
        assert_fails(nzk_challenge_check(&challenge, manifest, &error), NZK_REJECTED, &error,
                     changes[i].message);
        *changes[i].byte ^= 1;
    }
    nzk_archive_free(&reply);
}

static void scores_read_alike_however_they_are_saved(void **state)
{
    (void)state;
    nzk_bytes text = {0};
    nzk_bytes_printf(&text, "{\n\"scores\": [1.5e-7,\n 2, -0.0],\n\"windows\": 16}\n");
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        nzk_scores scores;
        nzk_error error;
        assert_ok(nzk_scores_read(&scores, save_as(test_temp_path("scores"), &text, way), &error),
                  &error);
        assert_int_equal(scores.count, 3);
        assert_memory_equal(scores.values, ((double[]){1.5e-7, 2, 0}), 3 * sizeof(double));
    }
    nzk_bytes_free(&text);
}

static void bad_scores_are_refused_with_their_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"[1, 2]", "no list called \"scores\""},
        {"{\"scores\": []}", "has 0 scores"},
        {"{\"scores\": [1, -1]}", "block 2 is negative"},
        {"{\"scores\": [\"1\"]}", "block 1 is negative or not a number"},
        {"{\"scores\": [0, 0]}", "all zero"},
        {"{\"scores\": [1e308, 1e308]}", "too large"},
        {"{\"scores\": [1], \"scores\": [2]}", "duplicate"},
        {"{\"scores\": [1], \"text\": \"caf\xE9\"}", "legacy code page"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        nzk_scores scores;
        nzk_error error;
        assert_fails(
            nzk_scores_decode(&scores, (const uint8_t *)cases[i][0], strlen(cases[i][0]), &error),
            NZK_BAD_INPUT, &error, cases[i][1]);
    }
}

typedef enum {
    ARCHIVE,
    CARD,
    KEY,
    OPENING,
    CHALLENGE,
    SIGNER,
    SCORES,
    READERS
} reader;

/* None of these may succeed, so there is nothing to free. */
static nzk_status read_as(reader kind, const char *path, nzk_error *error)
{
    nzk_card *card = NULL;
    switch (kind) {
    case ARCHIVE:
        return nzk_archive_read(&(nzk_archive){0}, path, error);
    case CARD:
        return nzk_card_read(&card, path, error);
    case KEY:
        return nzk_key_read(&(nzk_key){0}, path, error);
    case OPENING:
        return nzk_prompt_opening_read(&(nzk_prompt_opening){0}, path, error);
    case CHALLENGE:
        return nzk_challenge_read(&(nzk_challenge){0}, path, error);
    case SIGNER:
        return nzk_signer_read(&(nzk_signer){0}, path, error);
    default:
        return nzk_scores_read(&(nzk_scores){0}, path, error);
    }
}

static void write_one_of_each(void)
{
    nzk_archive archive;
    nzk_error error;
    sample_archive(&archive, 0);
    nzk_prompt_opening opening = {.length = 1, .tokens = (uint32_t[]){1}};
    assert_ok(nzk_archive_write(test_temp_path("a.nzk"), &archive, &error), &error);
    assert_ok(nzk_card_write(test_temp_path("a.card"), archive.card, &error), &error);
    assert_ok(nzk_key_write(test_temp_path("a.key"), &(nzk_key){.card = archive.card}, &error),
              &error);
    assert_ok(nzk_prompt_opening_write(test_temp_path("a.opening"), &opening, &error), &error);
    assert_ok(nzk_signer_generate(&(nzk_signer){0}, test_temp_path("a.pem"),
                                  test_temp_path("a.pub"), &error),
              &error);
    nzk_bytes text =
        write_challenge(&(nzk_challenge){0}, test_temp_path("a.challenge"), &archive.manifest);
    nzk_bytes_free(&text);
    nzk_archive_free(&archive);
    shell(
        "printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:ab\\n' >lfs; : >empty; "
        "printf GGUF >gguf; printf 'PK\\003\\004 archive/data.pkl' >bin; truncate -s 1G gguf bin");
}

static void every_reader_says_what_a_wrong_file_is(void **state)
{
    (void)state;
    static const struct {
        const char *name, *message;
        reader own;
    } files[] = {
        {"a.nzk", "this is a proof archive, not", ARCHIVE},
        {"a.card", "this is a model card, not", CARD},
        {"a.key", "this is a provider's secret key, not", KEY},
        {"a.opening", "this is the opening of a private prompt, not", OPENING},
        {"a.challenge", "this is a challenge, not", CHALLENGE},
        {"a.pub", "this is a public signing key, not", SIGNER},
        {"a.pem", "this is a private signing key, not", READERS},
        {"lfs", "git lfs pull", READERS},
        {"gguf", "this is a GGUF checkpoint", READERS},
        {"bin", "this is a PyTorch .bin checkpoint", READERS},
        {"empty", "this is an empty file", READERS},
    };
    write_one_of_each();
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        const char *path = test_temp_path(files[i].name);
        nzk_error error;
        for (reader kind = 0; kind < READERS; kind++)
            if (kind != files[i].own)
                assert_fails(read_as(kind, path, &error), NZK_BAD_INPUT, &error, files[i].message);
        assert_int_equal(nzk_stored_kind_of(path), i <= NZK_STORED_KEY ? i : NZK_STORED_OTHER);
    }
    nzk_bytes command = {0};
    nzk_bytes_printf(&command,
                     "! command -v file >found || test \"$(file -bm '%s' a.nzk a.card a.key)\" = "
                     "'NanoZK proof archive\nNanoZK model card\nNanoZK secret key, format 1'",
                     test_source_path("formats/nzk.magic"));
    shell((const char *)command.data);
    nzk_bytes_free(&command);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_opening_opens_its_own_prompt_alone),
        cmocka_unit_test(a_challenge_reads_back_however_it_is_saved),
        cmocka_unit_test(a_challenge_binds_model_run_boundaries_and_middles),
        cmocka_unit_test(scores_read_alike_however_they_are_saved),
        cmocka_unit_test(bad_scores_are_refused_with_their_cause),
        cmocka_unit_test(every_reader_says_what_a_wrong_file_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
