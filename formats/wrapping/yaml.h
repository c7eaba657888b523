/* The plain subset of YAML in which manifests, cards and the smaller files are written: one
 * document of mappings, lists and scalars, with no alias, anchor, tag or repeated key. */
#ifndef NZK_WRAPPING_YAML_H
#define NZK_WRAPPING_YAML_H

#include "src/base/bytes.h"
#include "src/base/status.h"
#include "src/field/scalar.h"

enum {
    NZK_YAML_MAX_DEPTH = 8,
    NZK_YAML_MAX_NODES = 1 << 16
};

typedef struct nzk_yaml_node {
    enum {
        NZK_YAML_SCALAR,
        NZK_YAML_LIST,
        NZK_YAML_MAPPING
    } kind;
    size_t line;
    nzk_bytes key;    /* of a mapping's value */
    const char *name; /* for messages: its key, or that of the list around it */
    nzk_bytes text;   /* of a scalar */
    bool quoted;
    bool taken;
    size_t count; /* children, linked by `next` */
    struct nzk_yaml_node *first, *next;
} nzk_yaml_node;

/* The first failure sticks: after it the readers below return zeros and NULL, and they all take a
 * NULL node. So a decoder reads straight through, and learns the outcome from nzk_yaml_close. */
typedef struct {
    nzk_yaml_node *root;
    nzk_status status;
    nzk_error *error;
} nzk_yaml;

/* The root is a mapping, or NULL after a failure. */
void nzk_yaml_open(nzk_yaml *out, const uint8_t *text, size_t size, nzk_error *error);
/* Also refuses any key that no reader took. */
nzk_status nzk_yaml_close(nzk_yaml *yaml);

/* Fails as NZK_BAD_INPUT, with the node's line. */
void nzk_yaml_refuse(nzk_yaml *yaml, const nzk_yaml_node *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void nzk_yaml_no_memory(nzk_yaml *yaml);

/* A mapping's value. The first fails if the key is missing; the second gives NULL. */
nzk_yaml_node *nzk_yaml_get(nzk_yaml *yaml, const nzk_yaml_node *mapping, const char *key);
nzk_yaml_node *nzk_yaml_find(nzk_yaml *yaml, const nzk_yaml_node *mapping, const char *key);

/* The first item of a list of `least` to `most` items. */
nzk_yaml_node *nzk_yaml_items(nzk_yaml *yaml, const nzk_yaml_node *list, size_t least, size_t most);

/* A scalar with no zero character; "" after a failure. */
const char *nzk_yaml_word(nzk_yaml *yaml, const nzk_yaml_node *node);
void nzk_yaml_text(nzk_bytes *out, nzk_yaml *yaml, const nzk_yaml_node *node, size_t most);
bool nzk_yaml_flag(nzk_yaml *yaml, const nzk_yaml_node *node);
uint64_t nzk_yaml_u64(nzk_yaml *yaml, const nzk_yaml_node *node, uint64_t least, uint64_t most);
uint32_t nzk_yaml_u32(nzk_yaml *yaml, const nzk_yaml_node *node, uint32_t least, uint32_t most);
/* Lower-case hex of exactly `size` bytes. */
void nzk_yaml_hex(void *out, size_t size, nzk_yaml *yaml, const nzk_yaml_node *node);
void nzk_yaml_field_element(nzk_scalar *out, nzk_yaml *yaml, const nzk_yaml_node *node);
/* Allocates *out, and returns the count: from 1 to NZK_MAX_TOKENS. */
uint32_t nzk_yaml_tokens(uint32_t **out, nzk_yaml *yaml, const nzk_yaml_node *list);

/* Whether a character may stand in a file only as an escape: those that would move a terminal's
 * cursor, turn the text around, or count as a line break to some readers. */
bool nzk_yaml_must_escape(int32_t character);

/* Appends UTF-8 as a double-quoted scalar. */
void nzk_yaml_append_quoted(nzk_bytes *out, const void *text, size_t size);

/* Each appends one line, of `lead` ("  salt: ") and the value. */
void nzk_yaml_put_text(nzk_bytes *out, const char *lead, const nzk_bytes *text);
void nzk_yaml_put_flag(nzk_bytes *out, const char *lead, bool flag);
void nzk_yaml_put_hex(nzk_bytes *out, const char *lead, const void *data, size_t size);
void nzk_yaml_put_field_element(nzk_bytes *out, const char *lead, const nzk_scalar *value);
void nzk_yaml_put_list(nzk_bytes *out, const char *lead, const uint32_t *values, size_t count);

#endif
