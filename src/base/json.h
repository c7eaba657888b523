/* JSON in and out, on jansson. */
#ifndef NZK_BASE_JSON_H
#define NZK_BASE_JSON_H

#include <jansson.h>

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Parses one object or array from UTF-8. Duplicate keys are refused. */
nzk_status nzk_json_parse(json_t **out, const void *data, size_t size, nzk_error *error);

/* The same from a file as people save it (see nzk_text_read). The message names the path. */
nzk_status nzk_json_read(json_t **out, const char *path, size_t limit, nzk_error *error);

/* Constructors return NULL when memory runs out. Bytes that are not UTF-8 become U+FFFD. */
json_t *nzk_json_text(const void *data, size_t size);
json_t *nzk_json_string(const char *text); /* null for NULL */
json_t *nzk_json_hex(const void *data, size_t size);
json_t *nzk_json_ids(const uint32_t *ids, size_t count);

/* Appends the value and a line feed: on one line, or indented. Characters that nzk_escape would
 * escape are written as \uXXXX, so the output is safe on a terminal. NULL sets out->failed. */
void nzk_json_append(nzk_bytes *out, const json_t *value, bool indented);

#endif
