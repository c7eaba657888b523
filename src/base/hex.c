#include "src/base/hex.h"

#include <string.h>

#include "src/base/text.h"

char *nzk_hex_encode(char *out, const void *data, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    const uint8_t *bytes = data;
    for (size_t i = 0; i < size; i++) {
        out[2 * i] = digits[bytes[i] >> 4];
        out[2 * i + 1] = digits[bytes[i] & 15];
    }
    out[2 * size] = 0;
    return out;
}

void nzk_hex_append(nzk_bytes *out, const void *data, size_t size)
{
    char pair[3];
    nzk_bytes_append(out, "", 0);
    for (size_t i = 0; i < size; i++)
        nzk_bytes_append(out, nzk_hex_encode(pair, (const uint8_t *)data + i, 1), 2);
}

int nzk_hex_digit(int character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    character |= 0x20;
    return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

nzk_status nzk_hex_decode(uint8_t *out, size_t *size, size_t least, size_t most, const char *text,
                          nzk_error *error)
{
    size_t length = strlen(text);
    nzk_text_trim(&text, &length);
    for (size_t i = 0; i < length; i++) {
        if (nzk_hex_digit(text[i]) >= 0)
            continue;
        int32_t character = 0;
        int width = (int)nzk_utf8_next(&character, text + i, length - i);
        return nzk_fail(error, NZK_BAD_INPUT, "character %zu, \"%.*s\", is not a hex digit", i + 1,
                        width, text + i);
    }
    if (least == most && length != 2 * least)
        return nzk_fail(error, NZK_BAD_INPUT, "needs %zu hex digits, not %zu", 2 * least, length);
    if (length < 2 * least || length > 2 * most)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "needs %zu to %zu hex digits (%zu to %zu bytes), not %zu", 2 * least,
                        2 * most, least, most, length);
    if (length % 2 != 0)
        return nzk_fail(error, NZK_BAD_INPUT, "needs an even number of hex digits, not %zu",
                        length);
    for (size_t i = 0; i < length / 2; i++)
        out[i] = (uint8_t)(16 * nzk_hex_digit(text[2 * i]) + nzk_hex_digit(text[2 * i + 1]));
    if (size != NULL)
        *size = length / 2;
    return NZK_OK;
}
