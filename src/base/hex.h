/* Hexadecimal. */
#ifndef NZK_BASE_HEX_H
#define NZK_BASE_HEX_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Writes 2 * size lower-case digits and a zero, and returns `out`. */
char *nzk_hex_encode(char *out, const void *data, size_t size);
void nzk_hex_append(nzk_bytes *out, const void *data, size_t size);

/* The value of a digit in either case, or -1. */
int nzk_hex_digit(int character);

/* Hex as people type it: either case, with spaces around. It must give from `least` to `most`
 * bytes; `size` may be NULL. The message does not say which value it is about: prefix it. */
nzk_status nzk_hex_decode(uint8_t *out, size_t *size, size_t least, size_t most, const char *text,
                          nzk_error *error);

#endif
