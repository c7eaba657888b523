/* Text as people save and type it, and as it is shown. */
#include <stdlib.h>
#include <string.h>

#include "src/base/escape.h"
#include "src/base/hex.h"
#include "src/base/json.h"
#include "src/base/parse.h"
#include "src/base/text.h"
#include "tests/support/support.h"

#define SAVED(literal) test_write(test_temp_path("текст 文.txt"), literal, sizeof(literal) - 1)

static nzk_error error;

static void check_bytes(nzk_bytes *found, const char *expected)
{
    assert_string_equal((char *)found->data, expected);
    assert_int_equal(found->size, strlen(expected));
    nzk_bytes_free(found);
}

static void check_reads(const char *path, const char *expected)
{
    nzk_bytes text;
    assert_ok(nzk_text_read(&text, path, 1000, &error), &error);
    check_bytes(&text, expected);
}

static void every_unicode_encoding_reads_the_same(void **state)
{
    (void)state;
    check_reads(SAVED("é\n😀"), "é\n😀");
    check_reads(SAVED("\xEF\xBB\xBFé\r\n😀"), "é\n😀");
    check_reads(SAVED("\xFF\xFE\xE9\0\r\0\n\0\x3D\xD8\0\xDE"), "é\n😀");
    check_reads(SAVED("\xFE\xFF\0\xE9\0\r\0\n\xD8\x3D\xDE\0"), "é\n😀");
    check_reads(SAVED("\xFF\xFE\0\0\xE9\0\0\0\n\0\0\0\0\xF6\1\0"), "é\n😀");
    check_reads(SAVED("h\0i\0\r\0\n\0"), "hi\n");
    check_reads(SAVED("\0h\0i"), "hi");
    check_reads(SAVED("a\rb\r"), "a\rb\r");
    check_reads(SAVED("\xEF\xBB\xBF"), "");
}

static void check_unreadable(const char *path, const char *message)
{
    nzk_bytes text;
    assert_fails(nzk_text_read(&text, path, 1000, &error), NZK_BAD_INPUT, &error, message);
    assert_non_null(strstr(error.message, path));
    assert_null(text.data);
}

static void other_files_are_named_for_what_they_are(void **state)
{
    (void)state;
    check_unreadable(SAVED("one\ncaf\xE9\n"), "encoding is not UTF-8 (line 2 has the byte 0xE9)");
    check_unreadable(SAVED("\xFF\xFEh\0i"), "UTF-16, but damaged or cut off at byte 4");
    check_unreadable(SAVED("\xFF\xFE\x3D\xD8h\0"), "UTF-16, but damaged");
    check_unreadable(SAVED("version https://git-lfs.github.com/spec/v1\r\noid sha256:0\r\n"),
                     "a Git LFS pointer");
    check_unreadable(SAVED("a stray zero\0\n"), "it has a zero byte");
    check_unreadable(SAVED("GGUF\3\0\0\0\0"), "a GGUF checkpoint");
    check_unreadable(SAVED("PK\3\4\0\0\0archive/data.pkl"), "a PyTorch .bin checkpoint");
    check_unreadable(SAVED("\x10\0\0\0\0\0\0\0{\"a\""), "a safetensors checkpoint");
    check_unreadable(SAVED("\x28\xb5\x2f\xfd"), "a zstd file");
    check_unreadable(test_temp_path("absent"), "No such file");
    check_unreadable(test_temp_path(""), "is a folder");
}

static void check_repair(const char *text, const char *expected)
{
    nzk_bytes out = {0};
    nzk_utf8_repair(&out, text, strlen(text));
    check_bytes(&out, expected);
}

/* The first three are tables 3-8, 3-9 and 3-11 of the Unicode standard. */
static void each_maximal_subpart_becomes_one_replacement(void **state)
{
    (void)state;
    check_repair("\xC0\xAF\xE0\x80\xBF\xF0\x81\x82\x41", "��������A");
    check_repair("\xED\xA0\x80\xED\xBF\xBF\xED\xAF\x41", "��������A");
    check_repair("\xE1\x80\xE2\xF0\x91\x92\xF1\xBF\x41", "����A");
    check_repair("\xF4\x8F\xBF\xBF\xF4\x90", "\U0010FFFF��");
    for (size_t at = 0; at < 20; at++) {
        char text[] = "twenty letters or so";
        text[at] = '\x80';
        assert_int_equal(nzk_utf8_prefix(text, 20), at);
    }
}

static void check_escape(const char *text, unsigned flags, size_t columns, const char *expected)
{
    nzk_bytes out = {0};
    assert_in_range(nzk_escape_fit(&out, text, strlen(text), columns, flags), 0, columns);
    check_bytes(&out, expected);
}

static void hostile_text_stays_text(void **state)
{
    (void)state;
    check_escape("\033[2J\a\r\n\x7F", 0, 80, "\\e[2J\\x07\\r\\n\\x7F");
    check_escape("\xC2\x9B\u200F\u200B\u2028\xFF", 0, 80,
                 "\\u{009B}\\u{200F}\\u{200B}\\u{2028}\\xFF");
    check_escape("a\n\t\r", NZK_ESCAPE_KEEP_LINES, 80, "a\n\t\\r");
    check_escape("é\"\\", NZK_ESCAPE_ASCII | NZK_ESCAPE_QUOTES, 80, "\\u{00E9}\\\"\\\\");
    check_escape("日本語", 0, 6, "日本語");
    check_escape("日本語", 0, 4, "日…");
    check_escape("abcdef", NZK_ESCAPE_ASCII, 5, "ab...");
    check_escape("abcdef", 0, 0, "");
    for (int32_t character = 0x202A; character <= 0x202E; character++)
        assert_true(nzk_needs_escape(character));
}

static void json_is_read_as_saved_and_written_safely(void **state)
{
    (void)state;
    json_t *value = NULL;
    assert_ok(nzk_json_read(&value, SAVED("\xFF\xFE[\0\x37\0]\0\r\0\n\0"), 100, &error), &error);
    json_array_append_new(value, nzk_json_string("é\xC2\x9B\xFF\U000E0041"));
    json_array_append_new(value, json_real(0.7));
    nzk_bytes out = {0};
    nzk_json_append(&out, value, false);
    check_bytes(&out, "[7, \"é\\u009B�\\uDB40\\uDC41\", 0.7]\n");
    json_decref(value);
    assert_fails(nzk_json_read(&value, SAVED("{\"a\": 1,\n\"a\": 2}"), 100, &error), NZK_BAD_INPUT,
                 &error, "line 2, column 3: duplicate");
    assert_fails(nzk_json_read(&value, SAVED("<!DOCTYPE html>"), 100, &error), NZK_BAD_INPUT,
                 &error, "a web page");
    assert_fails(nzk_json_read(&value, SAVED("[\"a\\u0000\"]"), 100, &error), NZK_BAD_INPUT, &error,
                 "column 10: a text cannot hold the character \\u0000");
}

static void hex_is_taken_in_either_case_with_spaces_around(void **state)
{
    (void)state;
    uint8_t bytes[4];
    size_t size = 0;
    char text[9];
    assert_ok(nzk_hex_decode(bytes, &size, 2, 4, "\u00A0 aB0fC9\r\n", &error), &error);
    assert_string_equal(nzk_hex_encode(text, bytes, size), "ab0fc9");
    static const char *const bad[][2] = {{"ab cd", "character 3"}, {"abcdé", "\"é\""},
                                         {"abcde", "even number"}, {"ab", "4 to 8 hex digits"},
                                         {"0123456789", "not 10"}, {"", "not 0"}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_fails(nzk_hex_decode(bytes, &size, 2, 4, bad[i][0], &error), NZK_BAD_INPUT, &error,
                     bad[i][1]);
}

static void whole_numbers_are_strict(void **state)
{
    (void)state;
    uint64_t value = 0;
    assert_ok(nzk_parse_u64(&value, " 18446744073709551615 ", 1, UINT64_MAX, &error), &error);
    assert_int_equal(value, UINT64_MAX);
    static const char *const bad[] = {"", "0", "-1", "1.0", "1 2", "0x10", "18446744073709551617"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_fails(nzk_parse_u64(&value, bad[i], 1, UINT64_MAX, &error), NZK_BAD_INPUT, &error,
                     "not a whole number");
}

static void decimals_are_exact(void **state)
{
    (void)state;
    static const char *const good[][2] = {
        {"0.70", "0.7"}, {".5", "0.5"}, {"1e-6", "0.000001"}, {" 100. ", "100"}, {"0", "0"}};
    static const char *const bad[][2] = {{"0,7", "not a comma"},     {"1e-7", "6 decimal places"},
                                         {"100.000001", "0 to 100"}, {"1e999", "0 to 100"},
                                         {"nan", "not a number"},    {"-1", "not a number"}};
    uint32_t value = 0;
    char text[16];
    for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
        assert_ok(nzk_parse_millionths(&value, good[i][0], 100000000, &error), &error);
        assert_string_equal(nzk_format_millionths(text, value), good[i][1]);
    }
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_fails(nzk_parse_millionths(&value, bad[i][0], 100000000, &error), NZK_BAD_INPUT,
                     &error, bad[i][1]);
    double real = 0;
    assert_ok(nzk_parse_real(&real, "-2.5e-1", -1, 1, &error), &error);
    assert_true(real == -0.25);
    assert_fails(nzk_parse_real(&real, "inf", -1, 1, &error), NZK_BAD_INPUT, &error,
                 "from -1 to 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_unicode_encoding_reads_the_same),
        cmocka_unit_test(other_files_are_named_for_what_they_are),
        cmocka_unit_test(each_maximal_subpart_becomes_one_replacement),
        cmocka_unit_test(hostile_text_stays_text),
        cmocka_unit_test(json_is_read_as_saved_and_written_safely),
        cmocka_unit_test(hex_is_taken_in_either_case_with_spaces_around),
        cmocka_unit_test(whole_numbers_are_strict),
        cmocka_unit_test(decimals_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
