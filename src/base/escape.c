#include "src/base/escape.h"

#include <stdio.h>
#include <string.h>
#include <utf8proc.h>
#include <wchar.h>

#include "src/base/text.h"

bool nzk_needs_escape(int32_t character)
{
    if (character < 0x7F)
        return character < ' ';
    const utf8proc_property_t *property = utf8proc_get_property(character);
    switch (property->category) {
    case UTF8PROC_CATEGORY_CC:
    case UTF8PROC_CATEGORY_CF: /* holds every bidirectional control */
    case UTF8PROC_CATEGORY_CN:
    case UTF8PROC_CATEGORY_ZL:
    case UTF8PROC_CATEGORY_ZP:
        return true;
    default: /* U+FE0F only asks for an emoji in colour */
        return property->ignorable && character != 0xFE0F;
    }
}

/* The letter after the backslash, or 0. */
static char short_form(int32_t character, unsigned flags)
{
    switch (character) {
    case '\n':
        return 'n';
    case '\t':
        return 't';
    case '\r':
        return 'r';
    case 0x1B:
        return 'e';
    case '\\':
        return (flags & (NZK_ESCAPE_BACKSLASH | NZK_ESCAPE_QUOTES)) != 0 ? '\\' : 0;
    case '"':
        return (flags & NZK_ESCAPE_QUOTES) != 0 ? '"' : 0;
    default:
        return 0;
    }
}

/* ncurses lays text out by wcwidth, which only knows the locale's characters. */
static unsigned columns_of(int32_t character)
{
    int columns = wcwidth((wchar_t)character);
    return (unsigned)(columns >= 0 ? columns : utf8proc_charwidth(character));
}

size_t nzk_escape_next(nzk_shown *out, const void *data, size_t size, unsigned flags)
{
    int32_t character = 0;
    size_t length = nzk_utf8_next(&character, data, size);
    char letter = short_form(character, flags);
    bool kept = (flags & NZK_ESCAPE_KEEP_LINES) != 0 && (character == '\n' || character == '\t');
    bool foreign = (flags & NZK_ESCAPE_ASCII) != 0 && character >= 0x80;
    *out = (nzk_shown){.escaped = !kept && (letter != 0 || foreign || nzk_needs_escape(character))};
    if (!out->escaped) {
        memcpy(out->text, data, length);
        out->columns = columns_of(character);
        return length;
    }
    if (letter != 0)
        (void)snprintf(out->text, sizeof out->text, "\\%c", letter);
    else if (character < 0x80)
        (void)snprintf(out->text, sizeof out->text, "\\x%02X", *(const uint8_t *)data);
    else
        (void)snprintf(out->text, sizeof out->text, "\\u{%04X}", (unsigned)character);
    out->columns = (unsigned)strlen(out->text);
    return character < 0 ? 1 : length;
}

/* Appends what fits in *columns, takes that from them, and returns the bytes that it has shown. */
static size_t append_within(nzk_bytes *out, size_t *columns, const uint8_t *text, size_t size,
                            unsigned flags)
{
    size_t at = 0;
    nzk_bytes_append(out, "", 0);
    while (at < size) {
        nzk_shown shown;
        size_t length = nzk_escape_next(&shown, text + at, size - at, flags);
        if (shown.columns > *columns)
            break;
        nzk_bytes_append(out, shown.text, strlen(shown.text));
        *columns -= shown.columns;
        at += length;
    }
    return at;
}

void nzk_escape(nzk_bytes *out, const void *data, size_t size, unsigned flags)
{
    size_t columns = SIZE_MAX;
    append_within(out, &columns, data, size, flags);
}

size_t nzk_escape_fit(nzk_bytes *out, const void *data, size_t size, size_t columns, unsigned flags)
{
    size_t start = out->size, left = columns;
    if (append_within(out, &left, data, size, flags) == size)
        return columns - left;
    const char *ellipsis = (flags & NZK_ESCAPE_ASCII) != 0 ? "..." : "\u2026";
    size_t reserved = ellipsis[0] == '.' ? 3 : 1;
    out->size = start;
    left = columns > reserved ? columns - reserved : 0;
    size_t rest = columns - left;
    append_within(out, &left, data, size, flags);
    append_within(out, &rest, (const uint8_t *)ellipsis, strlen(ellipsis), flags);
    return columns - left;
}
