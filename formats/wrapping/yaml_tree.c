/* Builds the tree of yaml.h from libyaml's events, and refuses all that is outside the subset. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "formats/wrapping/yaml.h"
#include "src/base/text.h"

typedef struct {
    nzk_yaml *yaml;
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    size_t nodes;
} builder;

void nzk_yaml_refuse(nzk_yaml *yaml, const nzk_yaml_node *node, const char *format, ...)
{
    if (yaml->status != NZK_OK)
        return;
    char cause[sizeof yaml->error->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    yaml->status = nzk_fail(yaml->error, NZK_BAD_INPUT, "%s", cause);
    if (node != NULL)
        nzk_error_prefix(yaml->error, "line %zu", node->line);
}

void nzk_yaml_no_memory(nzk_yaml *yaml)
{
    if (yaml->status == NZK_OK)
        yaml->status = nzk_no_memory(yaml->error);
}

bool nzk_yaml_must_escape(int32_t c)
{
    return c < 0x20 || (c >= 0x7F && c <= 0x9F) || (c >= 0x2028 && c <= 0x202E) ||
           (c >= 0x2066 && c <= 0x2069) || c == 0xFEFF || c == 0xFFFE || c == 0xFFFF;
}

/* Directives are refused here because libyaml takes quadratic time over them, before any event. */
static void check_characters(nzk_yaml *yaml, const uint8_t *text, size_t size)
{
    nzk_yaml_node place = {.line = 1};
    for (size_t at = 0, length = 0; at < size && yaml->status == NZK_OK; at += length) {
        int32_t c = text[at];
        length = c < 0x80 ? 1 : nzk_utf8_next(&c, text + at, size - at);
        bool before_feed = at + 1 < size && text[at + 1] == '\n';
        if (c == '\n')
            place.line++;
        else if (c == '%' && (at == 0 || text[at - 1] == '\n'))
            nzk_yaml_refuse(yaml, &place, "YAML directives are not allowed");
        else if (c < 0)
            nzk_yaml_refuse(yaml, &place, "the encoding is not UTF-8");
        else if (nzk_yaml_must_escape(c) && c != '\t' && !(c == '\r' && before_feed))
            nzk_yaml_refuse(yaml, &place, "the character U+%04X is allowed only as an escape", c);
    }
}

static bool advance(builder *b)
{
    yaml_event_delete(&b->event);
    if (b->yaml->status == NZK_OK && !yaml_parser_parse(&b->parser, &b->event)) {
        nzk_yaml_node place = {.line = b->parser.problem_mark.line + 1};
        if (b->parser.error == YAML_MEMORY_ERROR)
            nzk_yaml_no_memory(b->yaml);
        else
            nzk_yaml_refuse(b->yaml, &place, "bad YAML: %s", b->parser.problem);
    }
    return b->yaml->status == NZK_OK;
}

static bool check_event(builder *b, const nzk_yaml_node *place)
{
    const yaml_event_t *event = &b->event;
    const yaml_char_t *anchor = NULL, *tag = NULL;
    if (event->type == YAML_ALIAS_EVENT) {
        anchor = event->data.alias.anchor;
    } else if (event->type == YAML_SCALAR_EVENT) {
        anchor = event->data.scalar.anchor;
        tag = event->data.scalar.tag;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        anchor = event->data.sequence_start.anchor;
        tag = event->data.sequence_start.tag;
    } else {
        anchor = event->data.mapping_start.anchor;
        tag = event->data.mapping_start.tag;
    }
    if (anchor != NULL)
        nzk_yaml_refuse(b->yaml, place, "YAML anchors and aliases are not allowed: \"%.60s\"",
                        (const char *)anchor);
    if (tag != NULL)
        nzk_yaml_refuse(b->yaml, place, "YAML tags are not allowed: \"%.60s\"", (const char *)tag);
    return b->yaml->status == NZK_OK;
}

static void copy_scalar(nzk_bytes *out, builder *b)
{
    nzk_bytes_append(out, b->event.data.scalar.value, b->event.data.scalar.length);
    if (out->failed)
        nzk_yaml_no_memory(b->yaml);
}

static bool read_key(builder *b, nzk_yaml_node *node)
{
    if (!check_event(b, node))
        return false;
    const yaml_event_t *event = &b->event;
    if (event->type != YAML_SCALAR_EVENT ||
        memchr(event->data.scalar.value, 0, event->data.scalar.length) != NULL) {
        nzk_yaml_refuse(b->yaml, node, "a key must be plain text");
        return false;
    }
    copy_scalar(&node->key, b);
    node->name = (const char *)node->key.data;
    return advance(b);
}

static int compare_keys(const void *first, const void *second)
{
    const nzk_yaml_node *a = first, *b = second;
    int order = strcmp(a->name, b->name);
    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

static void check_keys_differ(nzk_yaml *yaml, const nzk_yaml_node *mapping)
{
    nzk_yaml_node *sorted = calloc(mapping->count + 1, sizeof *sorted);
    if (sorted == NULL) {
        nzk_yaml_no_memory(yaml);
        return;
    }
    size_t count = 0;
    for (const nzk_yaml_node *child = mapping->first; child != NULL; child = child->next)
        sorted[count++] = *child;
    qsort(sorted, count, sizeof *sorted, compare_keys);
    for (size_t i = 1; i < count; i++)
        if (strcmp(sorted[i - 1].name, sorted[i].name) == 0)
            nzk_yaml_refuse(yaml, &sorted[i], "duplicate key \"%.60s\"", sorted[i].name);
    free(sorted);
}

static nzk_yaml_node *new_node(builder *b, const char *name)
{
    nzk_yaml_node *node = calloc(1, sizeof *node);
    if (node == NULL) {
        nzk_yaml_no_memory(b->yaml);
        return NULL;
    }
    node->name = name;
    node->line = b->event.start_mark.line + 1;
    if (++b->nodes > NZK_YAML_MAX_NODES)
        nzk_yaml_refuse(b->yaml, node, "more values than the limit of %d", NZK_YAML_MAX_NODES);
    return node;
}

/* Starts at the node's first event, and ends at its last. */
static void read_node(builder *b, nzk_yaml_node *node, unsigned depth)
{
    if (!check_event(b, node))
        return;
    if (b->event.type == YAML_SCALAR_EVENT) {
        node->quoted = b->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
        copy_scalar(&node->text, b);
        return;
    }
    if (depth == NZK_YAML_MAX_DEPTH)
        nzk_yaml_refuse(b->yaml, node, "nesting deeper than the limit of %d", NZK_YAML_MAX_DEPTH);
    bool mapping = b->event.type == YAML_MAPPING_START_EVENT;
    node->kind = mapping ? NZK_YAML_MAPPING : NZK_YAML_LIST;
    yaml_event_type_t end = mapping ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT;
    for (nzk_yaml_node **last = &node->first; advance(b) && b->event.type != end;) {
        nzk_yaml_node *child = new_node(b, node->name);
        if (child == NULL)
            return;
        *last = child;
        last = &child->next;
        node->count++;
        if (!mapping || read_key(b, child))
            read_node(b, child, depth + 1);
    }
    if (mapping && b->yaml->status == NZK_OK)
        check_keys_differ(b->yaml, node);
}

static void read_document(builder *b)
{
    nzk_yaml *yaml = b->yaml;
    do {
        if (!advance(b))
            return;
    } while (b->event.type == YAML_STREAM_START_EVENT ||
             b->event.type == YAML_DOCUMENT_START_EVENT);
    yaml->root = new_node(b, "the file");
    if (yaml->root == NULL)
        return;
    if (b->event.type == YAML_STREAM_END_EVENT) {
        yaml->root->kind = NZK_YAML_MAPPING; /* nothing but comments */
        return;
    }
    read_node(b, yaml->root, 0);
    if (yaml->root->kind != NZK_YAML_MAPPING)
        nzk_yaml_refuse(yaml, NULL, "this is not a YAML file of keys and values");
    (void)advance(b); /* to the document's end */
    if (advance(b) && b->event.type != YAML_STREAM_END_EVENT)
        nzk_yaml_refuse(yaml, &(nzk_yaml_node){.line = b->event.start_mark.line + 1},
                        "a second YAML document is not allowed");
}

static void free_nodes(nzk_yaml_node *node)
{
    while (node != NULL) {
        nzk_yaml_node *next = node->next;
        free_nodes(node->first);
        nzk_bytes_free(&node->key);
        nzk_bytes_free(&node->text);
        free(node);
        node = next;
    }
}

void nzk_yaml_open(nzk_yaml *out, const uint8_t *text, size_t size, nzk_error *error)
{
    *out = (nzk_yaml){.error = error};
    check_characters(out, text, size);
    builder b = {.yaml = out};
    if (!yaml_parser_initialize(&b.parser)) {
        nzk_yaml_no_memory(out);
        return;
    }
    yaml_parser_set_encoding(&b.parser, YAML_UTF8_ENCODING);
    yaml_parser_set_input_string(&b.parser, size == 0 ? (const uint8_t *)"" : text, size);
    read_document(&b);
    yaml_event_delete(&b.event);
    yaml_parser_delete(&b.parser);
    if (out->status != NZK_OK) {
        free_nodes(out->root);
        out->root = NULL;
    }
}

static void check_all_taken(nzk_yaml *yaml, const nzk_yaml_node *node)
{
    for (; node != NULL && yaml->status == NZK_OK; node = node->next) {
        if (node->key.data != NULL && !node->taken)
            nzk_yaml_refuse(yaml, node, "unknown key \"%.60s\"", node->name);
        check_all_taken(yaml, node->first);
    }
}

nzk_status nzk_yaml_close(nzk_yaml *yaml)
{
    check_all_taken(yaml, yaml->root);
    free_nodes(yaml->root);
    yaml->root = NULL;
    return yaml->status;
}
