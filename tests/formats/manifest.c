/* The manifest, and through it the YAML subset. */
#include <stdlib.h>
#include <string.h>

#include "src/base/text.h"
#include "tests/formats/sample.h"

static nzk_bytes sample_text(unsigned flags)
{
    nzk_archive archive;
    nzk_bytes text = {0};
    nzk_error error;
    sample_archive(&archive, flags);
    assert_ok(nzk_manifest_encode(&text, &archive.manifest, &error), &error);
    nzk_archive_free(&archive);
    return text;
}

static void assert_refused(nzk_bytes *text, const char *message)
{
    nzk_manifest manifest;
    nzk_error error;
    assert_fails(nzk_manifest_decode(&manifest, text->data, text->size, &error), NZK_BAD_INPUT,
                 &error, message);
    assert_null(manifest.layers);
    nzk_bytes_free(text);
}

static void assert_round_trip(const nzk_manifest *manifest)
{
    nzk_manifest again;
    nzk_bytes text = {0};
    nzk_error error;
    assert_ok(nzk_manifest_encode(&text, manifest, &error), &error);
    assert_ok(nzk_manifest_decode(&again, text.data, text.size, &error), &error);
    assert_ok(nzk_manifest_compare(manifest, &again, &error), &error);
    nzk_manifest_free(&again);
    nzk_bytes_free(&text);
}

static void every_mode_reads_back(void **state)
{
    (void)state;
    for (unsigned flags = 0; flags <= (SAMPLE_SPLIT | SAMPLE_PRIVATE); flags++) {
        nzk_archive archive;
        sample_archive(&archive, flags);
        assert_round_trip(&archive.manifest);
        nzk_archive_free(&archive);
    }
}

static void every_character_reads_back(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, 0);
    for (int32_t character = 0; character <= 0x10FFFF; character += character < 0x10000 ? 1 : 0xFF)
        if (character < 0xD800 || character > 0xDFFF)
            nzk_utf8_append(&archive.manifest.statement.prompt, character);
    nzk_bytes_free(&archive.manifest.statement.answer);
    assert_round_trip(&archive.manifest);
    nzk_archive_free(&archive);
}

static void no_changed_byte_goes_unnoticed(void **state)
{
    (void)state;
    nzk_bytes text = sample_text(SAMPLE_SPLIT);
    nzk_manifest original, changed;
    nzk_error error;
    assert_ok(nzk_manifest_decode(&original, text.data, text.size, &error), &error);
    for (size_t at = 0; at < text.size; at++) {
        text.data[at] ^= 1;
        if (nzk_manifest_decode(&changed, text.data, text.size, NULL) == NZK_OK)
            assert_int_equal(nzk_manifest_compare(&original, &changed, NULL), NZK_REJECTED);
        nzk_manifest_free(&changed);
        text.data[at] ^= 1;
    }
    nzk_manifest_free(&original);
    nzk_bytes_free(&text);
}

static void a_chain_cut_short_is_another_chain(void **state)
{
    (void)state;
    nzk_archive archive;
    nzk_error error;
    sample_archive(&archive, 0);
    nzk_manifest shorter = archive.manifest;
    shorter.layer_count--;
    assert_fails(nzk_manifest_compare(&shorter, &archive.manifest, &error), NZK_REJECTED, &error,
                 "number of layers");
    nzk_archive_free(&archive);
}

static void assert_repeats_refused(const char *old, const char *start, const char *piece,
                                   size_t count, const char *end, const char *message)
{
    nzk_bytes text = sample_text(0), long_one = {0};
    nzk_bytes_printf(&long_one, "%s", start);
    for (size_t i = 0; i < count; i++)
        nzk_bytes_append(&long_one, piece, strlen(piece));
    nzk_bytes_printf(&long_one, "%s", end);
    replace_text(&text, old, (const char *)long_one.data);
    nzk_bytes_free(&long_one);
    assert_refused(&text, message);
}

static void deep_nesting_is_refused(void **state)
{
    (void)state;
    assert_repeats_refused("[4, 5]", "", "[", 1000000, "", "nesting deeper than the limit");
}

static void a_million_values_are_refused(void **state)
{
    (void)state;
    assert_repeats_refused("[4, 5]", "[", "1,", 1000000, "1]", "more values than the limit");
}

static void too_many_tokens_are_refused(void **state)
{
    (void)state;
    assert_repeats_refused("[4, 5]", "[", "1,", 8189, "1]", "8193 tokens; the limit is 8192");
}

static void too_many_layers_are_refused(void **state)
{
    (void)state;
    assert_repeats_refused("layers:\n", "layers:\n", "  - {}\n", 255, "", "layers has 259 items");
}

static void a_long_path_is_refused(void **state)
{
    (void)state;
    assert_repeats_refused("path:\n", "path:\n", "      - ab\n", 7, "", "path has 10 items");
}

static void a_long_prompt_is_refused(void **state)
{
    (void)state;
    assert_repeats_refused("one", "", "a", NZK_MAX_TEXT, "", "prompt is longer than the limit");
}

typedef struct {
    const char *name, *old, *replacement, *message;
} edit;

static const edit edits[] = {
    {"duplicate key", "  split:", "  answer: other\n  split:", "duplicate key \"answer\""},
    {"duplicate key in quotes",
     "layers:", "\"form\\x61t\": 1\nlayers:", "duplicate key \"format\""},
    {"unknown key", "layers:", "verdict: good\nlayers:", "line 15: unknown key \"verdict\""},
    {"unknown key in a layer", "    chain:", "    note: x\n    chain:", "unknown key \"note\""},
    {"merge key", "  split:", "  <<: {}\n  split:", "unknown key \"<<\""},
    {"key with a zero", "  split:", "  \"split\\0\":", "a key must be plain text"},
    {"list as a key", "  split:", "  [split]:", "a key must be plain text"},
    {"missing key", "  stop: limit\n", "", "\"stop\" is missing"},
    {"anchor", "[4, 5]", "&twice [4, 5]", "anchors and aliases are not allowed: \"twice\""},
    {"alias", "[4, 5]", "*twice", "anchors and aliases are not allowed: \"twice\""},
    {"tag", "\" four five\"", "!!binary YQ==", "tags are not allowed"},
    {"directive", "format:", "%YAML 1.1\n---\nformat:", "directives are not allowed"},
    {"second document", "layers:", "---\nlayers:", "a second YAML document"},
    {"newer format", "format: 1", "novelty: 1\nformat: 3",
     "format 3, which needs a newer nzk; this one reads formats 1 to 2"},
    {"format 1 called format 2", "format: 1", "format: 2",
     "\"claimed_time\" is missing, which format 2 needs"},
    {"id in format 1", "  split:", "  id: a\n  split:", "unknown key \"id\""},
    {"time in format 1",
     "  split:", "  claimed_time: 2026-03-01T09:30:00Z\n  split:", "unknown key \"claimed_time\""},
    {"format zero", "format: 1", "format: 0", "format is \"0\""},
    {"octal number", "[4, 5]", "[4, 010]", "answer_tokens is \"010\""},
    {"negative number", "[4, 5]", "[4, -5]", "answer_tokens is \"-5\""},
    {"quoted number", "[4, 5]", "[4, \"5\"]", "plain whole number"},
    {"number that would wrap", "[4, 5]", "[4, 4294967301]", "4294967301"},
    {"no prompt", "[1, 2, 3]", "[]", "prompt_tokens has 0 items"},
    {"no answer", "[4, 5]", "[]", "answer_tokens has 0 items"},
    {"list for a text", "\" four five\"", "[a]", "answer has a list"},
    {"other word for false", "split: false", "split: no", "true or false"},
    {"capital hex", "salt: cd", "salt: CD", "64 lower-case hex digits"},
    {"short hex", "salt: cd", "salt: ", "64 lower-case hex digits"},
    {"short nonce", "nonce: ab", "nonce: ", "from 16 to 64 bytes"},
    {"odd nonce", "nonce: ab", "nonce: aba", "32 lower-case hex digits"},
    {"padded temperature", "temperature: 0.7", "temperature: 0.70", "shortest form"},
    {"unknown stop", "stop: limit", "stop: bored", "limit or end-token"},
    {"blinder past the modulus", "00\nlayers:", "ff\nlayers:", "not below the field's modulus"},
    {"layers out of order", "index: 1", "index: 2", "out of order"},
    {"split with no middle", "split: false", "split: true", "\"middle\" is missing"},
    {"middle with no split", "    chain:", "    middle: ab\n    chain:", "unknown key \"middle\""},
    {"text beside a commitment", "  prompt:",
     "  prompt_commitment: abababababababababababababababababababababababababababababababab\n"
     "  prompt_length: 3\n  prompt:",
     "unknown key \"prompt\""},
    {"return that hides a line", "five\"", "five\"\r# no", "U+000D is allowed only as an escape"},
    {"raw escape sequence", "one", "\033[2J", "U+001B"},
    {"raw line separator", "one", "\xE2\x80\xA8", "U+2028"},
    {"legacy code page", "one", "caf\xE9", "the encoding is not UTF-8"},
    {"escaped surrogate", "one", "\\ud800", "bad YAML"},
};

static void edit_is_refused(void **state)
{
    const edit *change = *state;
    nzk_bytes text = sample_text(0);
    replace_text(&text, change->old, change->replacement);
    assert_refused(&text, change->message);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mode_reads_back),
        cmocka_unit_test(every_character_reads_back),
        cmocka_unit_test(no_changed_byte_goes_unnoticed),
        cmocka_unit_test(a_chain_cut_short_is_another_chain),
        cmocka_unit_test(deep_nesting_is_refused),
        cmocka_unit_test(a_million_values_are_refused),
        cmocka_unit_test(too_many_tokens_are_refused),
        cmocka_unit_test(too_many_layers_are_refused),
        cmocka_unit_test(a_long_path_is_refused),
        cmocka_unit_test(a_long_prompt_is_refused),
    };
    return run_with_table(tests, edit_is_refused, edits, NULL);
}
