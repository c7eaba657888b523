#include "src/base/json.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/escape.h"
#include "src/base/file.h"
#include "src/base/file_kind.h"
#include "src/base/hex.h"
#include "src/base/text.h"

nzk_status nzk_json_parse(json_t **out, const void *data, size_t size, nzk_error *error)
{
    json_error_t cause;
    *out = json_loadb(size == 0 ? "" : data, size, JSON_REJECT_DUPLICATES, &cause);
    if (*out != NULL)
        return NZK_OK;
    if (json_error_code(&cause) == json_error_out_of_memory)
        return nzk_no_memory(error);
    nzk_file_kind kind = nzk_file_kind_of(data, size);
    if (kind != NZK_FILE_UNKNOWN)
        return nzk_wrong_file(error, kind, "JSON");
    /* For this one, jansson's own words name a flag of its API. */
    const char *why = json_error_code(&cause) == json_error_null_character
                          ? "a text cannot hold the character \\u0000"
                          : cause.text;
    if (memchr(data, '\n', size) == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "bad JSON at column %d: %s", cause.column, why);
    return nzk_fail(error, NZK_BAD_INPUT, "bad JSON at line %d, column %d: %s", cause.line,
                    cause.column, why);
}

nzk_status nzk_json_read(json_t **out, const char *path, size_t limit, nzk_error *error)
{
    nzk_bytes text;
    *out = NULL;
    nzk_status status = nzk_text_read(&text, path, limit, error);
    if (status != NZK_OK)
        return status;
    status = nzk_json_parse(out, text.data, text.size, error);
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s", nzk_file_title(path));
    nzk_bytes_free(&text);
    return status;
}

static json_t *take_string(nzk_bytes *text)
{
    json_t *value = text->failed ? NULL : json_stringn((const char *)text->data, text->size);
    nzk_bytes_free(text);
    return value;
}

json_t *nzk_json_text(const void *data, size_t size)
{
    nzk_bytes text = {0};
    nzk_utf8_repair(&text, data, size);
    return take_string(&text);
}

json_t *nzk_json_string(const char *text)
{
    return text == NULL ? json_null() : nzk_json_text(text, strlen(text));
}

json_t *nzk_json_hex(const void *data, size_t size)
{
    nzk_bytes text = {0};
    nzk_hex_append(&text, data, size);
    return take_string(&text);
}

json_t *nzk_json_ids(const uint32_t *ids, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        if (json_array_append_new(array, json_integer(ids[i])) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

/* jansson has escaped all below U+0020, and all above U+007E can only stand inside a string. */
static void append_safely(nzk_bytes *out, const char *text, size_t size)
{
    for (size_t at = 0; at < size;) {
        int32_t character = 0;
        size_t length = nzk_utf8_next(&character, text + at, size - at);
        unsigned value = (unsigned)character;
        if (character < 0x7F || !nzk_needs_escape(character))
            nzk_bytes_append(out, text + at, length);
        else if (value < 0x10000)
            nzk_bytes_printf(out, "\\u%04X", value);
        else
            nzk_bytes_printf(out, "\\u%04X\\u%04X", 0xD800 + ((value - 0x10000) >> 10),
                             0xDC00 + (value & 0x3FF));
        at += length;
    }
}

/* 15 digits print 0.7 as 0.7; they serve whenever every number reads back the same. */
static char *dump(const json_t *value, size_t flags)
{
    char *text = json_dumps(value, flags | JSON_REAL_PRECISION(15));
    json_t *again = text == NULL ? NULL : json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    bool exact = json_equal(value, again);
    json_decref(again);
    if (exact)
        return text;
    free(text);
    return json_dumps(value, flags);
}

void nzk_json_append(nzk_bytes *out, const json_t *value, bool indented)
{
    char *text = dump(value, JSON_ENCODE_ANY | (indented ? JSON_INDENT(2) : 0));
    if (text == NULL) {
        out->failed = true;
        return;
    }
    append_safely(out, text, strlen(text));
    nzk_bytes_append(out, "\n", 1);
    free(text);
}
