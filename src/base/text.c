#include "src/base/text.h"

#include <string.h>
#include <utf8proc.h>

#include "src/base/file.h"
#include "src/base/file_kind.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    REPLACEMENT = 0xFFFD
};

/* utf8proc has a decoder, but it does not say how long a bad sequence is. */
size_t nzk_utf8_next(int32_t *character, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    uint8_t lead = bytes[0];
    *character = lead < 0x80 ? lead : -1;
    if (lead < 0xC2 || lead > 0xF4)
        return 1;
    size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    /* The second byte's range rules out overlong forms, surrogates and all past U+10FFFF. */
    uint8_t low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    uint8_t high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    int32_t value = lead & (0x7F >> length);
    for (size_t i = 1; i < length; i++) {
        if (i == size || bytes[i] < low || bytes[i] > high)
            return i;
        value = value << 6 | (bytes[i] & 0x3F);
        low = 0x80;
        high = 0xBF;
    }
    *character = value;
    return length;
}

void nzk_utf8_append(nzk_bytes *out, int32_t character)
{
    uint8_t encoded[4];
    nzk_bytes_append(out, encoded, (size_t)utf8proc_encode_char(character, encoded));
}

size_t nzk_utf8_prefix(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    size_t at = 0;
    while (at < size) {
        uint64_t word = UINT64_MAX;
        if (size - at >= sizeof word)
            memcpy(&word, bytes + at, sizeof word);
        if ((word & 0x8080808080808080U) == 0) { /* eight ASCII characters */
            at += sizeof word;
            continue;
        }
        int32_t character = bytes[at];
        size_t length = character < 0x80 ? 1 : nzk_utf8_next(&character, bytes + at, size - at);
        if (character < 0)
            break;
        at += length;
    }
    return at;
}

bool nzk_utf8_valid(const void *data, size_t size)
{
    return nzk_utf8_prefix(data, size) == size;
}

void nzk_utf8_repair(nzk_bytes *out, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    nzk_bytes_append(out, "", 0);
    for (size_t at = 0; at < size;) {
        size_t good = nzk_utf8_prefix(bytes + at, size - at);
        nzk_bytes_append(out, bytes + at, good);
        at += good;
        if (at < size) {
            int32_t character = 0;
            at += nzk_utf8_next(&character, bytes + at, size - at);
            nzk_utf8_append(out, REPLACEMENT);
        }
    }
}

typedef struct {
    size_t unit; /* bytes: 1, 2 or 4 */
    bool big_endian;
} encoding;

static uint32_t unit_at(const uint8_t *bytes, encoding form)
{
    uint32_t value = 0;
    for (size_t i = 0; i < form.unit; i++)
        value = value << 8 | bytes[form.big_endian ? i : form.unit - 1 - i];
    return value;
}

static encoding detect_encoding(const nzk_bytes *text)
{
    static const encoding marked[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof marked / sizeof *marked; i++)
        if (text->size >= marked[i].unit && unit_at(text->data, marked[i]) == BYTE_ORDER_MARK)
            return marked[i];
    /* UTF-16 with no mark: ASCII puts a zero in one half of most units. Fewer zeros could be
     * strays in UTF-8, which must not be read as Chinese. */
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < text->size; i++)
        zeros[i % 2] += text->data[i] == 0;
    for (size_t half = 0; half < 2 && text->size % 2 == 0; half++)
        if (zeros[half] > text->size / 4 && zeros[half] > 8 * zeros[1 - half])
            return (encoding){2, half == 0};
    return (encoding){1, false};
}

static nzk_status decode_wide(nzk_bytes *out, const nzk_bytes *text, encoding form,
                              nzk_error *error)
{
    size_t at = 0;
    nzk_bytes_append(out, "", 0);
    while (text->size - at >= form.unit) {
        uint32_t value = unit_at(text->data + at, form);
        size_t length = form.unit;
        if (form.unit == 2 && value >> 10 == 0xD800 >> 10 && text->size - at >= 4) {
            uint32_t low = unit_at(text->data + at + 2, form);
            if (low >> 10 == 0xDC00 >> 10) {
                value = 0x10000 + ((value & 0x3FF) << 10 | (low & 0x3FF));
                length = 4;
            }
        }
        if (value > 0x10FFFF || !utf8proc_codepoint_valid((int32_t)value))
            break;
        nzk_utf8_append(out, (int32_t)value);
        at += length;
    }
    if (at < text->size)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the text is in UTF-%zu, but damaged or cut off at byte %zu", 8 * form.unit,
                        at);
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

static nzk_status check_is_text(const nzk_bytes *text, nzk_error *error)
{
    size_t good = nzk_utf8_prefix(text->data, text->size);
    bool binary = memchr(text->data, 0, text->size) != NULL;
    if (good == text->size && !binary)
        return NZK_OK;
    nzk_file_kind kind = nzk_file_kind_of(text->data, text->size);
    if (binary && kind == NZK_FILE_UNKNOWN)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this is not a text file: it has a zero byte (if its encoding is UTF-16, "
                        "save it as UTF-8)");
    if (binary || (kind != NZK_FILE_UNKNOWN && kind != NZK_FILE_HTML))
        return nzk_wrong_file(error, kind, "a text file");
    size_t line = 1;
    for (size_t i = 0; i < good; i++)
        line += text->data[i] == '\n';
    return nzk_fail(error, NZK_BAD_INPUT,
                    "the encoding is not UTF-8 (line %zu has the byte 0x%02X); it may be a legacy "
                    "code page such as Windows-1252, so save the file as UTF-8",
                    line, text->data[good]);
}

static void drop_mark_and_returns(nzk_bytes *text)
{
    size_t size = 0;
    size_t start = text->size >= 3 && memcmp(text->data, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    for (size_t i = start; i < text->size; i++)
        if (text->data[i] != '\r' || text->data[i + 1] != '\n')
            text->data[size++] = text->data[i];
    text->size = size;
    text->data[size] = 0;
}

nzk_status nzk_text_decode(nzk_bytes *text, nzk_error *error)
{
    nzk_bytes_append(text, "", 0);
    if (text->failed)
        return nzk_no_memory(error);
    encoding form = detect_encoding(text);
    nzk_status status = NZK_OK;
    if (form.unit > 1) {
        nzk_bytes narrow = {0};
        status = decode_wide(&narrow, text, form, error);
        nzk_bytes_free(text);
        *text = narrow;
    }
    if (status == NZK_OK)
        status = check_is_text(text, error);
    if (status == NZK_OK)
        drop_mark_and_returns(text);
    return status;
}

nzk_status nzk_text_read(nzk_bytes *out, const char *path, size_t limit, nzk_error *error)
{
    nzk_status status = nzk_file_read(out, path, limit, error);
    if (status != NZK_OK)
        return status;
    status = nzk_text_decode(out, error);
    if (status == NZK_OK && nzk_file_kind_of(out->data, out->size) == NZK_FILE_LFS_POINTER)
        status = nzk_wrong_file(error, NZK_FILE_LFS_POINTER, "the text itself");
    if (status != NZK_OK) {
        nzk_error_prefix(error, "%s", nzk_file_title(path));
        nzk_bytes_free(out);
    }
    return status;
}

bool nzk_is_space(int32_t character)
{
    if (character < 0x80)
        return character == ' ' || (character >= '\t' && character <= '\r');
    utf8proc_category_t category = utf8proc_category(character);
    return character == 0x85 || category == UTF8PROC_CATEGORY_ZS ||
           category == UTF8PROC_CATEGORY_ZL || category == UTF8PROC_CATEGORY_ZP;
}

void nzk_text_trim(const char **text, size_t *size)
{
    size_t start = 0, end = 0;
    for (size_t at = 0; at < *size;) {
        int32_t character = 0;
        size_t length = nzk_utf8_next(&character, *text + at, *size - at);
        if (!nzk_is_space(character) && character != BYTE_ORDER_MARK) {
            start = end == 0 ? at : start;
            end = at + length;
        }
        at += length;
    }
    *text += start;
    *size = end - start;
}
