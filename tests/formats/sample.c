#include "tests/formats/sample.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "formats/claims.h"
#include "src/base/hex.h"
#include "src/statement/labels.h"

nzk_description sample_description(nzk_architecture architecture, uint32_t blocks)
{
    nzk_description description = {
        .architecture = architecture,
        .blocks = blocks,
        .width = 4,
        .hidden = 8,
        .heads = 2,
        .kv_heads = 2,
        .head_size = 2,
        .vocabulary = 16,
        .context = 8,
        .tied_head = true,
        .epsilon = 2814749767,
        .rotary_pairs = architecture == NZK_GPT2 ? 0 : 1,
        .rotary_turns = {UINT64_C(2935890503282001226)},
        .end_token_count = 1,
        .end_tokens = {15},
        .hidden_weights = true,
    };
    nzk_description_default_formats(&description);
    return description;
}

nzk_card *sample_card_of(const nzk_description *description, uint64_t seed)
{
    nzk_card *card = NULL;
    nzk_error error;
    test_random random = {seed};
    assert_ok(nzk_card_new(&card, description, "{}\n", 3, &error), &error);
    for (uint32_t layer = 0; layer < nzk_layer_count(description); layer++)
        test_random_bytes(&random, nzk_card_rows(card, layer),
                          nzk_card_row_count(card, layer) * sizeof(nzk_encoded_point));
    assert_ok(nzk_card_seal(card, &error), &error);
    return card;
}

nzk_card *sample_card(void)
{
    nzk_description description = sample_description(NZK_GPT2, 2);
    return sample_card_of(&description, 1);
}

static uint32_t *tokens_from(uint32_t first, uint32_t count)
{
    uint32_t *tokens = calloc(count, sizeof *tokens);
    require(tokens != NULL);
    for (uint32_t i = 0; i < count; i++)
        tokens[i] = first + i;
    return tokens;
}

static void fill_statement(nzk_statement *out, test_random *random, unsigned flags)
{
    out->private_prompt = (flags & SAMPLE_PRIVATE) != 0;
    out->prompt_length = 3;
    if (out->private_prompt) {
        test_random_bytes(random, &out->prompt_commitment, sizeof out->prompt_commitment);
    } else {
        out->prompt_tokens = tokens_from(1, out->prompt_length);
        nzk_bytes_printf(&out->prompt, "one two three");
    }
    out->answer_length = 2;
    out->answer_tokens = tokens_from(4, out->answer_length);
    nzk_bytes_printf(&out->answer, " four five");
    out->settings = (nzk_settings){.max_tokens = 2, .temperature = 700000, .nonce_size = 16};
    memset(out->settings.nonce, 0xAB, out->settings.nonce_size);
    out->split = (flags & SAMPLE_SPLIT) != 0;
    memset(out->salt, 0xCD, sizeof out->salt);
    out->format = (flags & SAMPLE_FORMAT_2) != 0 ? 2 : 1;
    if (out->format == 2) {
        assert_int_equal(nzk_statement_set_id(out, "claim-17", NULL), NZK_OK);
        assert_int_equal(nzk_statement_set_time(out, 1772357400, NULL), NZK_OK);
    }
}

void sample_proof(nzk_archive *archive, nzk_cover cover, const void *data, size_t size)
{
    nzk_bytes proof = {0};
    nzk_bytes_append(&proof, data, size);
    nzk_archive_put_proof(archive, cover, &proof);
}

void sample_archive_of(nzk_archive *out, const nzk_card *card, unsigned flags)
{
    *out = (nzk_archive){.card = (flags & SAMPLE_THIN) != 0 ? NULL : nzk_card_share(card)};
    nzk_manifest *manifest = &out->manifest;
    nzk_error error;
    test_random random = {2};
    assert_ok(nzk_manifest_start(manifest, card, &error), &error);
    fill_statement(&manifest->statement, &random, flags);
    nzk_scalar_from_int(&manifest->output_blinder, 0xEFEF);
    for (uint32_t index = 0; index < manifest->layer_count; index++) {
        nzk_manifest_layer *layer = &manifest->layers[index];
        nzk_half halves[2];
        unsigned count = nzk_manifest_halves(halves, manifest, index);
        test_random_bytes(&random, &layer->boundary, sizeof layer->boundary);
        if (count == 2)
            test_random_bytes(&random, &layer->middle, sizeof layer->middle);
        for (unsigned i = 0; i < count; i++) {
            uint8_t proof[SAMPLE_PROOF_SIZE];
            test_random_bytes(&random, proof, sizeof proof);
            if ((flags & SAMPLE_RECEIPT) == 0)
                sample_proof(out, nzk_cover_of_claim(manifest, index, halves[i]), proof,
                             sizeof proof);
        }
    }
    if ((flags & (SAMPLE_JOINT | SAMPLE_RECEIPT)) == SAMPLE_JOINT)
        sample_proof(out, nzk_cover_of_all(manifest), "joint", 5);
    nzk_manifest_link(manifest);
}

void sample_archive(nzk_archive *out, unsigned flags)
{
    nzk_card *card = sample_card();
    sample_archive_of(out, card, flags);
    nzk_card_free(card);
}

void assert_hex(const void *bytes, const char *expected)
{
    char hex[65];
    assert_string_equal(nzk_hex_encode(hex, bytes, 32), expected);
}

void assert_scalar(const nzk_scalar *scalar, const char *expected)
{
    uint8_t bytes[32];
    nzk_scalar_encode(bytes, scalar);
    assert_hex(bytes, expected);
}

void replace_text(nzk_bytes *text, const char *old, const char *replacement)
{
    const uint8_t *found = memmem(text->data, text->size, old, strlen(old));
    require(found != NULL);
    size_t before = (size_t)(found - text->data), after = before + strlen(old);
    nzk_bytes changed = {0};
    nzk_bytes_append(&changed, text->data, before);
    nzk_bytes_append(&changed, replacement, strlen(replacement));
    nzk_bytes_append(&changed, text->data + after, text->size - after);
    nzk_bytes_free(text);
    *text = changed;
}

void shell(const char *command)
{
    const char *folder = test_temp_path(".");
    pid_t child = fork();
    if (child == 0) {
        if (chdir(folder) == 0)
            execlp("sh", "sh", "-ec", command, (char *)NULL);
        _exit(127);
    }
    int status = -1;
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
        test_fail_at(__FILE__, __LINE__, "this failed: %s", command);
}

int run_tests_and_rows(const struct CMUnitTest *tests, size_t count, CMUnitTestFunction each,
                       const void *rows, size_t row_count, size_t row_size, CMFixtureFunction setup)
{
    struct CMUnitTest *all = calloc(count + row_count, sizeof *all);
    if (all == NULL)
        return 1;
    memcpy(all, tests, count * sizeof *all);
    for (size_t i = 0; i < row_count; i++) {
        void *row = (char *)rows + i * row_size;
        all[count + i] = (struct CMUnitTest){
            .name = *(const char **)row, .test_func = each, .initial_state = row};
    }
    int failed = _cmocka_run_group_tests("tests", all, count + row_count, setup, NULL);
    free(all);
    return failed;
}

const char *save_as(const char *path, const nzk_bytes *text, saved_way way)
{
    static const char *const starts[SAVED_WAYS] = {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF", "", "",
                                                   "\n\n"};
    nzk_bytes saved = {0};
    nzk_bytes_append(&saved, starts[way], strlen(starts[way]));
    for (size_t i = 0; i < text->size - (way == SAVED_WITHOUT_LAST_NEWLINE); i++) {
        if (way == SAVED_AS_UTF16_BIG)
            nzk_bytes_append(&saved, "", 1);
        if (text->data[i] == '\n' && (way == SAVED_WITH_CRLF || way == SAVED_WITH_BLANK_LINES))
            nzk_bytes_append(&saved, way == SAVED_WITH_CRLF ? "\r" : "\n", 1);
        nzk_bytes_append(&saved, &text->data[i], 1);
        if (way == SAVED_AS_UTF16_LITTLE)
            nzk_bytes_append(&saved, "", 1);
    }
    test_write(path, saved.data, saved.size);
    nzk_bytes_free(&saved);
    return path;
}
