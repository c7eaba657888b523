/* Only what has an equal in version 1.0 is rewritten. The rest stays where it is, for the
 * tokenizer's loader to refuse by name. */
#include "prover/model/tokenizer_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "prover/model/settings.h"
#include "src/tokenizer/parts.h"

typedef struct {
    json_t *root;
    bool failed; /* memory ran out */
} document;

static void set(document *file, json_t *object, const char *key, json_t *value)
{
    file->failed |= json_object_set_new(object, key, value) != 0;
}

static void append(document *file, json_t *array, json_t *value)
{
    file->failed |= json_array_append_new(array, value) != 0;
}

static bool has(const json_t *object, const char *key, const char *text)
{
    return nzk_is_text(json_object_get(object, key), text);
}

static bool is_set(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value != NULL && !json_is_null(value);
}

/* A new array with the pre-tokenizers. A Split gets its defaults, and its pattern as a string: the
 * patterns that the loader knows mean the same in both syntaxes. */
static json_t *list_splitters(document *file)
{
    json_t *stage = json_object_get(file->root, "pre_tokenizer"), *steps = json_array();
    json_t *listed = json_object_get(stage, "pretokenizers");
    if (has(stage, "type", "Sequence") && json_is_array(listed))
        file->failed |= json_array_extend(steps, listed) != 0;
    else if (is_set(file->root, "pre_tokenizer"))
        append(file, steps, json_incref(stage));
    for (size_t i = 0; i < json_array_size(steps); i++) {
        json_t *step = json_array_get(steps, i), *pattern = json_object_get(step, "pattern");
        json_t *regex = json_object_get(pattern, "Regex");
        if (has(step, "type", "Split") && !is_set(step, "behavior"))
            set(file, step, "behavior", json_string("Isolated"));
        if (json_object_size(regex) == 2 && is_set(regex, "pattern") &&
            (has(regex, "syntax", "oniguruma") || has(regex, "syntax", "fancy_regex")))
            set(file, pattern, "Regex", json_incref(json_object_get(regex, "pattern")));
    }
    return steps;
}

/* Removes a step if it is that Split. */
static bool take_split(json_t *steps, size_t index, const char *kind, const char *pattern,
                       const char *behavior)
{
    const json_t *step = json_array_get(steps, index);
    return has(step, "type", "Split") && has(step, "behavior", behavior) &&
           has(json_object_get(step, "pattern"), kind, pattern) &&
           !json_is_true(json_object_get(step, "invert")) && json_array_remove(steps, index) == 0;
}

/* Version 2.0 spreads a ByteLevel or Metaspace step over three places: a "piece normalizer" that
 * comes before all pre-tokenizers, a Split, and a flag of the model. */
static void gather_splitters(document *file)
{
    json_t *steps = list_splitters(file), *model = json_object_get(file->root, "model");
    const json_t *piece = json_object_get(file->root, "piece_normalizer");
    const json_t *byte_level = json_object_get(model, "byte_level");
    bool gathered = !is_set(file->root, "piece_normalizer");
    if (json_is_true(byte_level)) {
        bool cuts =
            take_split(steps, json_array_size(steps) - 1, "Regex", NZK_PATTERN_GPT2, "Isolated");
        bool prefix = has(piece, "type", "PrefixSpace") && json_object_size(piece) == 1 &&
                      json_array_size(steps) == 0;
        append(file, steps,
               json_pack("{ss sb sb sb}", "type", "ByteLevel", "add_prefix_space", prefix,
                         "use_regex", cuts, "trim_offsets", true));
        gathered |= prefix;
    } else if (has(piece, "type", "Metaspace") && has(piece, "whitespace_match", "only_space") &&
               is_set(piece, "replacement") && is_set(piece, "prepend") &&
               json_object_size(piece) == 4) {
        bool cuts = take_split(steps, 0, "String", NZK_SPACE_MARK, "MergedWithNext");
        json_t *step = json_pack("{ss sO sO sb}", "type", "Metaspace", "replacement",
                                 json_object_get(piece, "replacement"), "prepend_scheme",
                                 json_object_get(piece, "prepend"), "split", cuts);
        file->failed |= json_array_insert_new(steps, 0, step) != 0;
        gathered = true;
    }
    if (gathered)
        json_object_del(file->root, "piece_normalizer");
    if (json_is_boolean(byte_level))
        json_object_del(model, "byte_level");
    set(file, file->root, "pre_tokenizer",
        json_pack("{ss so}", "type", "Sequence", "pretokenizers", steps));
}

/* Version 2.0 puts ids straight into a template, where 1.0 has names, and a table of them. */
static void name_template_tokens(document *file)
{
    json_t *step = json_object_get(file->root, "post_processor");
    if (!has(step, "type", "TemplateProcessing") || is_set(step, "special_tokens"))
        return;
    json_t *old = json_object_get(step, "single"), *items = json_array(), *names = json_object();
    for (size_t i = 0; i < json_array_size(old); i++) {
        json_t *item = json_array_get(old, i), *ids = json_object_get(item, "ids");
        if (has(item, "seq", "A"))
            append(file, items, json_pack("{s{ss si}}", "Sequence", "id", "A", "type_id", 0));
        else if (!json_is_array(ids))
            append(file, items, json_incref(item));
        for (size_t k = 0; k < json_array_size(ids); k++) {
            char name[32];
            (void)snprintf(name, sizeof name, "start %zu", json_object_size(names));
            append(file, items, json_pack("{s{ss si}}", "SpecialToken", "id", name, "type_id", 0));
            set(file, names, name,
                json_pack("{ss s[O]}", "id", name, "ids", json_array_get(ids, k)));
        }
    }
    set(file, step, "single", items);
    set(file, step, "special_tokens", names);
    json_object_del(step, "pair");
}

static void undo_version_2(document *file)
{
    gather_splitters(file);
    name_template_tokens(file);
    const json_t *added = json_object_get(file->root, "added_tokens");
    for (size_t i = 0; i < json_array_size(added); i++)
        if (json_is_false(json_object_get(json_array_get(added, i), "control")))
            json_object_del(json_array_get(added, i), "control");
    json_object_del(file->root, "role_to_token"); /* names for tokens, which change no id */
    set(file, file->root, "version", json_string("1.0"));
}

/* Appends the members of an object and its closing brace, to an object that has members already. */
static void append_members(nzk_bytes *out, const json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT | JSON_SORT_KEYS);
    out->failed |= text == NULL;
    if (text != NULL)
        nzk_bytes_printf(out, "%s%s", json_object_size(object) > 0 ? "," : "", text + 1);
    free(text);
}

/* The vocabulary and the merges are copied as they stand. */
static void write_document(nzk_bytes *out, const nzk_tokenizer_source *source, const uint8_t *json)
{
    nzk_json_span vocab = source->vocab_json, merges = source->merges_json;
    json_t *model = json_object_get(source->settings, "model");
    nzk_bytes_printf(out, "{\"model\":{\"vocab\":");
    nzk_bytes_append(out, json + vocab.start, vocab.end - vocab.start);
    nzk_bytes_printf(out, ",\"merges\":");
    nzk_bytes_append(out, json + merges.start, merges.end - merges.start);
    json_object_del(model, "vocab");
    json_object_del(model, "merges");
    append_members(out, model);
    json_object_del(source->settings, "model");
    append_members(out, source->settings);
}

static nzk_status rewrite(nzk_bytes *json, const nzk_tokenizer_source *source, nzk_error *error)
{
    document file = {.root = source->settings};
    bool newer = has(file.root, "version", "2.0");
    if (!newer && !is_set(file.root, "truncation") && !is_set(file.root, "padding"))
        return NZK_OK;
    if (source->vocab_json.end == 0 || source->merges_json.end == 0)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "model: vocab or merges is missing; only BPE tokenizers are supported");
    /* They are left from training. transformers turns both off unless a call asks for them. */
    json_object_del(file.root, "truncation");
    json_object_del(file.root, "padding");
    if (newer)
        undo_version_2(&file);
    nzk_bytes plain = {0};
    write_document(&plain, source, json->data);
    nzk_bytes_free(json);
    *json = plain;
    return file.failed || plain.failed ? nzk_no_memory(error) : NZK_OK;
}

/* Whether a member with this key, at any depth, has a value that starts so. */
static bool mentions(const nzk_bytes *json, const char *key, const char *start)
{
    for (const char *at = (const char *)json->data; at != NULL && (at = strstr(at, key)) != NULL;) {
        at += strlen(key);
        at += strspn(at, ": \t\r\n");
        if (strncmp(at, start, strlen(start)) == 0)
            return true;
    }
    return false;
}

nzk_status nzk_tokenizer_file_rewrite(nzk_bytes *json, nzk_error *error)
{
    /* This spares most files a second parse. */
    if (!mentions(json, "\"version\"", "\"2.0\"") && !mentions(json, "\"truncation\"", "{") &&
        !mentions(json, "\"padding\"", "{"))
        return NZK_OK;
    nzk_tokenizer_source source = {0};
    nzk_vocabulary vocabulary = {0};
    nzk_status status =
        nzk_tokenizer_source_read(&source, &vocabulary, json->data, json->size, error);
    if (status == NZK_OK)
        status = rewrite(json, &source, error);
    nzk_tokenizer_source_free(&source);
    nzk_vocabulary_free(&vocabulary);
    return status;
}
