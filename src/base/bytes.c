#include "src/base/bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Makes room for `more` bytes and the zero after them. */
static bool reserve(nzk_bytes *bytes, size_t more)
{
    if (more > SIZE_MAX / 4 - bytes->size)
        bytes->failed = true;
    if (bytes->failed)
        return false;
    size_t needed = bytes->size + more + 1;
    if (bytes->data != NULL && needed <= bytes->capacity)
        return true;
    size_t capacity = needed > 2 * bytes->capacity ? needed : 2 * bytes->capacity;
    uint8_t *data = realloc(bytes->data, capacity);
    if (data == NULL) {
        bytes->failed = true;
        return false;
    }
    bytes->data = data;
    bytes->capacity = capacity;
    return true;
}

void nzk_bytes_append(nzk_bytes *bytes, const void *data, size_t size)
{
    if (!reserve(bytes, size))
        return;
    if (size > 0)
        memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
    bytes->data[bytes->size] = 0;
}

void nzk_bytes_printf(nzk_bytes *bytes, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (size < 0) {
        bytes->failed = true;
        return;
    }
    nzk_bytes_append(bytes, text, (size_t)size);
    free(text);
}

void nzk_bytes_append_u32(nzk_bytes *bytes, uint32_t value)
{
    uint8_t encoded[4];
    for (unsigned i = 0; i < 4; i++)
        encoded[i] = (uint8_t)(value >> (8 * i));
    nzk_bytes_append(bytes, encoded, sizeof encoded);
}

void nzk_bytes_append_u64(nzk_bytes *bytes, uint64_t value)
{
    nzk_bytes_append_u32(bytes, (uint32_t)value);
    nzk_bytes_append_u32(bytes, (uint32_t)(value >> 32));
}

void nzk_bytes_free(nzk_bytes *bytes)
{
    free(bytes->data);
    *bytes = (nzk_bytes){0};
}
