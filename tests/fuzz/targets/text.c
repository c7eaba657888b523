/* Any bytes as a text file, and as a text on its way to a terminal, to JSON or to YAML. */
#include "src/base/text.h"
#include "formats/identify.h"
#include "formats/wrapping/yaml.h"
#include "src/base/escape.h"
#include "src/base/json.h"
#include "tests/fuzz/input.h"

static void expect_harmless(const nzk_bytes *shown)
{
    for (size_t at = 0; at < shown->size;) {
        int32_t character;
        at += nzk_utf8_next(&character, shown->data + at, shown->size - at);
        fuzz_expect(!nzk_needs_escape(character));
    }
}

static void through_json(const nzk_bytes *text)
{
    json_t *value = nzk_json_text(text->data, text->size);
    nzk_bytes written = {0};
    nzk_json_append(&written, value, false);
    fuzz_expect(!written.failed);
    written.size--; /* the line feed */
    expect_harmless(&written);
    json_t *again = json_loadb((const char *)written.data, written.size,
                               JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    fuzz_expect(json_equal(value, again) && json_string_length(again) == text->size);
    json_decref(again);
    json_decref(value);
    nzk_bytes_free(&written);
}

static void through_yaml(const nzk_bytes *text)
{
    nzk_bytes written = {0}, again = {0};
    nzk_yaml yaml;
    nzk_error error;
    nzk_yaml_put_text(&written, "text: ", text);
    nzk_yaml_open(&yaml, written.data, written.size, &error);
    nzk_yaml_text(&again, &yaml, nzk_yaml_get(&yaml, yaml.root, "text"), SIZE_MAX);
    fuzz_must(nzk_yaml_close(&yaml), &error);
    fuzz_expect(fuzz_same(text, &again));
    nzk_bytes_free(&again);
    nzk_bytes_free(&written);
}

bool fuzz_text(const uint8_t *data, size_t size)
{
    nzk_bytes shown = {0}, fitted = {0}, repaired = {0}, file = fuzz_copy((fuzz_input){data, size});
    nzk_error error;
    (void)nzk_identify(data, size);
    nzk_escape(&shown, data, size, 0);
    expect_harmless(&shown);
    fuzz_expect(nzk_escape_fit(&fitted, data, size, size % 32, NZK_ESCAPE_QUOTES) <= size % 32);
    expect_harmless(&fitted);
    nzk_bytes_append(&repaired, "", 0);
    nzk_utf8_repair(&repaired, data, size);
    fuzz_expect(fuzz_same(&repaired, &file) == nzk_utf8_valid(data, size));
    through_json(&repaired);
    through_yaml(&repaired);
    bool good = nzk_text_decode(&file, &error) == NZK_OK;
    if (good && file.size > 0)
        fuzz_expect(nzk_utf8_valid(file.data, file.size) &&
                    strlen((const char *)file.data) == file.size);
    nzk_bytes_free(&file);
    nzk_bytes_free(&repaired);
    nzk_bytes_free(&fitted);
    nzk_bytes_free(&shown);
    return good;
}
