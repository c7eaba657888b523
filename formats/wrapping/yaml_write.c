/* Writes the values of yaml.h, each in the one spelling that its reader takes. */
#include <string.h>

#include "formats/wrapping/yaml.h"
#include "src/base/hex.h"
#include "src/base/text.h"

void nzk_yaml_append_quoted(nzk_bytes *out, const void *text, size_t size)
{
    const uint8_t *bytes = text;
    nzk_bytes_append(out, "\"", 1);
    for (size_t at = 0, length = 0; at < size; at += length) {
        int32_t c = 0;
        length = nzk_utf8_next(&c, bytes + at, size - at);
        if (c == '"' || c == '\\')
            nzk_bytes_printf(out, "\\%c", c);
        else if (c == '\n' || c == '\t')
            nzk_bytes_append(out, c == '\n' ? "\\n" : "\\t", 2);
        else if (c < 0 || !nzk_yaml_must_escape(c))
            nzk_bytes_append(out, bytes + at, length);
        else if (c < 0x100)
            nzk_bytes_printf(out, "\\x%02x", (unsigned)c);
        else
            nzk_bytes_printf(out, "\\u%04x", (unsigned)c);
    }
    nzk_bytes_append(out, "\"", 1);
}

void nzk_yaml_put_text(nzk_bytes *out, const char *lead, const nzk_bytes *text)
{
    nzk_bytes_append(out, lead, strlen(lead));
    nzk_yaml_append_quoted(out, text->data, text->size);
    nzk_bytes_append(out, "\n", 1);
}

void nzk_yaml_put_flag(nzk_bytes *out, const char *lead, bool flag)
{
    nzk_bytes_printf(out, "%s%s\n", lead, flag ? "true" : "false");
}

void nzk_yaml_put_hex(nzk_bytes *out, const char *lead, const void *data, size_t size)
{
    /* With fewer than two letters, other readers of YAML could take it for a number. */
    const uint8_t *bytes = data;
    size_t letters = 0;
    for (size_t i = 0; i < size; i++)
        letters += (size_t)(bytes[i] >> 4 > 9) + (size_t)((bytes[i] & 15) > 9);
    const char *quote = letters < 2 ? "\"" : "";
    nzk_bytes_printf(out, "%s%s", lead, quote);
    nzk_hex_append(out, data, size);
    nzk_bytes_printf(out, "%s\n", quote);
}

void nzk_yaml_put_field_element(nzk_bytes *out, const char *lead, const nzk_scalar *value)
{
    uint8_t bytes[32];
    nzk_scalar_encode(bytes, value);
    nzk_yaml_put_hex(out, lead, bytes, sizeof bytes);
}

void nzk_yaml_put_list(nzk_bytes *out, const char *lead, const uint32_t *values, size_t count)
{
    nzk_bytes_printf(out, "%s[", lead);
    for (size_t i = 0; i < count; i++)
        nzk_bytes_printf(out, "%s%u", i == 0 ? "" : ", ", values[i]);
    nzk_bytes_append(out, "]\n", 2);
}
