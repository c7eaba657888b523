/* A growing byte string. */
#ifndef NZK_BASE_BYTES_H
#define NZK_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. When memory runs out, `failed` is set and later appends do nothing, so a writer
 * checks once, at its end. A zero byte follows the data, outside its size. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
} nzk_bytes;

void nzk_bytes_append(nzk_bytes *bytes, const void *data, size_t size);
void nzk_bytes_printf(nzk_bytes *bytes, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Little-endian, as every integer that is hashed. */
void nzk_bytes_append_u32(nzk_bytes *bytes, uint32_t value);
void nzk_bytes_append_u64(nzk_bytes *bytes, uint64_t value);

void nzk_bytes_free(nzk_bytes *bytes);

#endif
