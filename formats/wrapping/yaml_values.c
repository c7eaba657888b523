/* Reads the values of yaml.h. Each kind has one spelling. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/wrapping/yaml.h"
#include "src/base/hex.h"
#include "src/base/parse.h"
#include "src/statement/statement.h"

static bool has_kind(nzk_yaml *yaml, const nzk_yaml_node *node, unsigned kind)
{
    static const char *const names[] = {"a single value", "a list", "keys and values"};
    if (node != NULL && node->kind != kind)
        nzk_yaml_refuse(yaml, node, "%.60s has %s where %s should be", node->name,
                        names[node->kind], names[kind]);
    return node != NULL && yaml->status == NZK_OK;
}

nzk_yaml_node *nzk_yaml_find(nzk_yaml *yaml, const nzk_yaml_node *mapping, const char *key)
{
    if (!has_kind(yaml, mapping, NZK_YAML_MAPPING))
        return NULL;
    for (nzk_yaml_node *node = mapping->first; node != NULL; node = node->next) {
        if (strcmp(node->name, key) == 0) {
            node->taken = true;
            return node;
        }
    }
    return NULL;
}

nzk_yaml_node *nzk_yaml_get(nzk_yaml *yaml, const nzk_yaml_node *mapping, const char *key)
{
    nzk_yaml_node *node = nzk_yaml_find(yaml, mapping, key);
    if (node == NULL)
        nzk_yaml_refuse(yaml, mapping == yaml->root ? NULL : mapping, "the key \"%s\" is missing",
                        key);
    return node;
}

nzk_yaml_node *nzk_yaml_items(nzk_yaml *yaml, const nzk_yaml_node *list, size_t least, size_t most)
{
    if (!has_kind(yaml, list, NZK_YAML_LIST))
        return NULL;
    if (list->count >= least && list->count <= most)
        return list->first;
    nzk_yaml_refuse(yaml, list, "%s has %zu items; the limits are %zu and %zu", list->name,
                    list->count, least, most);
    return NULL;
}

const char *nzk_yaml_word(nzk_yaml *yaml, const nzk_yaml_node *node)
{
    if (!has_kind(yaml, node, NZK_YAML_SCALAR))
        return "";
    const char *word = (const char *)node->text.data;
    if (strlen(word) == node->text.size)
        return word;
    nzk_yaml_refuse(yaml, node, "%.60s holds a zero character", node->name);
    return "";
}

void nzk_yaml_text(nzk_bytes *out, nzk_yaml *yaml, const nzk_yaml_node *node, size_t most)
{
    if (!has_kind(yaml, node, NZK_YAML_SCALAR))
        return;
    if (node->text.size > most)
        nzk_yaml_refuse(yaml, node, "%s is longer than the limit of %zu bytes", node->name, most);
    else
        nzk_bytes_append(out, node->text.data, node->text.size);
    if (out->failed)
        nzk_yaml_no_memory(yaml);
}

bool nzk_yaml_flag(nzk_yaml *yaml, const nzk_yaml_node *node)
{
    const char *word = nzk_yaml_word(yaml, node);
    bool flag = strcmp(word, "true") == 0;
    if (node != NULL && (node->quoted || (!flag && strcmp(word, "false") != 0)))
        nzk_yaml_refuse(yaml, node, "%s must be true or false, without quotes", node->name);
    return flag;
}

uint64_t nzk_yaml_u64(nzk_yaml *yaml, const nzk_yaml_node *node, uint64_t least, uint64_t most)
{
    const char *word = nzk_yaml_word(yaml, node);
    if (node == NULL)
        return 0;
    /* To some readers of YAML, a leading zero means octal. */
    bool plain =
        !node->quoted && word[strspn(word, "0123456789")] == 0 && (word[0] != '0' || word[1] == 0);
    uint64_t value = 0;
    if (plain && nzk_parse_u64(&value, word, least, most, NULL) == NZK_OK)
        return value;
    nzk_yaml_refuse(yaml, node,
                    "%s is \"%.40s\"; it must be a plain whole number within the limits %" PRIu64
                    " and %" PRIu64,
                    node->name, word, least, most);
    return 0;
}

uint32_t nzk_yaml_u32(nzk_yaml *yaml, const nzk_yaml_node *node, uint32_t least, uint32_t most)
{
    return (uint32_t)nzk_yaml_u64(yaml, node, least, most);
}

void nzk_yaml_hex(void *out, size_t size, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    const char *word = nzk_yaml_word(yaml, node);
    memset(out, 0, size);
    if (node != NULL && (word[strspn(word, "0123456789abcdef")] != 0 ||
                         nzk_hex_decode(out, NULL, size, size, word, NULL) != NZK_OK))
        nzk_yaml_refuse(yaml, node, "%s must be %zu lower-case hex digits", node->name, 2 * size);
}

void nzk_yaml_field_element(nzk_scalar *out, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    uint8_t bytes[32];
    nzk_yaml_hex(bytes, sizeof bytes, yaml, node);
    if (!nzk_scalar_decode(out, bytes) && node != NULL)
        nzk_yaml_refuse(yaml, node, "%s is not below the field's modulus", node->name);
}

uint32_t nzk_yaml_tokens(uint32_t **out, nzk_yaml *yaml, const nzk_yaml_node *list)
{
    const nzk_yaml_node *item = nzk_yaml_items(yaml, list, 1, NZK_MAX_TOKENS);
    if (item == NULL)
        return 0;
    *out = calloc(list->count, sizeof **out);
    if (*out == NULL) {
        nzk_yaml_no_memory(yaml);
        return 0;
    }
    uint32_t count = 0;
    for (; item != NULL; item = item->next)
        (*out)[count++] = nzk_yaml_u32(yaml, item, 0, UINT32_MAX);
    return count;
}
