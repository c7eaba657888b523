#include "prover/commands/requests.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/escape.h"
#include "src/base/hex.h"
#include "src/base/json.h"
#include "src/base/parse.h"
#include "src/base/text.h"

enum {
    NUMBER_TEXT = 32
};

/* A string as it is, a number as it would be typed; NULL for other values. */
static const char *spell(char buffer[NUMBER_TEXT], const json_t *value)
{
    if (json_is_integer(value))
        (void)snprintf(buffer, NUMBER_TEXT, "%lld", (long long)json_integer_value(value));
    else if (json_is_real(value))
        (void)snprintf(buffer, NUMBER_TEXT, "%.15g", json_real_value(value));
    else
        return json_string_value(value);
    return buffer;
}

static nzk_status read_id(nzk_listed_request *item, const char *text, nzk_error *error)
{
    size_t size = strlen(text);
    nzk_text_trim(&text, &size);
    if (size == 0 || size > NZK_REQUEST_ID_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "it must have from 1 to %d bytes",
                        NZK_REQUEST_ID_LIMIT);
    for (size_t at = 0; at < size;) {
        int32_t character;
        at += nzk_utf8_next(&character, text + at, size - at);
        if (character == '/' || character == '\\' || text[0] == '.' || nzk_needs_escape(character))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "\"%s\" cannot name a file in the folder: it must not start with a "
                            "dot, or hold a slash, a backslash or a control character",
                            text);
    }
    item->id = strndup(text, size);
    item->request.id = item->request.format != 1 ? item->id : NULL;
    return item->id != NULL ? NZK_OK : nzk_no_memory(error);
}

static nzk_status read_prompt(nzk_listed_request *item, const char *text, nzk_error *error)
{
    nzk_bytes_append(&item->request.prompt, text, strlen(text));
    return item->request.prompt.failed ? nzk_no_memory(error) : NZK_OK;
}

static nzk_status read_max_tokens(nzk_listed_request *item, const char *text, nzk_error *error)
{
    uint64_t value = 0;
    nzk_status status = nzk_parse_u64(&value, text, 1, NZK_MAX_TOKENS, error);
    item->request.settings.max_tokens = (uint32_t)value;
    return status;
}

static nzk_status read_nonce(nzk_listed_request *item, const char *text, nzk_error *error)
{
    nzk_settings *settings = &item->request.settings;
    return nzk_hex_decode(settings->nonce, &settings->nonce_size, NZK_NONCE_MIN, NZK_NONCE_MAX,
                          text, error);
}

static nzk_status read_temperature(nzk_listed_request *item, const char *text, nzk_error *error)
{
    return nzk_parse_millionths(&item->request.settings.temperature, text, NZK_TEMPERATURE_MAX,
                                error);
}

static const struct {
    const char *name;
    nzk_status (*read)(nzk_listed_request *item, const char *text, nzk_error *error);
    bool needed, takes_number;
} fields[] = {
    {"id", read_id, true, true},
    {"prompt", read_prompt, true, false},
    {"max_tokens", read_max_tokens, false, true},
    {"nonce", read_nonce, false, false},
    {"temperature", read_temperature, false, true},
};

enum {
    FIELD_COUNT = sizeof fields / sizeof *fields
};

static nzk_status read_field(nzk_listed_request *item, size_t field, const json_t *object,
                             nzk_error *error)
{
    const char *name = fields[field].name;
    const json_t *value = json_object_get(object, name);
    if (value == NULL || json_is_null(value))
        return fields[field].needed ? nzk_fail(error, NZK_BAD_INPUT, "\"%s\" is missing", name)
                                    : NZK_OK;
    char buffer[NUMBER_TEXT];
    bool number = fields[field].takes_number;
    const char *text = number ? spell(buffer, value) : json_string_value(value);
    if (text == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "\"%s\" must be a string%s", name,
                        number ? " or a number" : "");
    nzk_status status = fields[field].read(item, text, error);
    if (status != NZK_OK)
        nzk_error_prefix(error, "\"%s\"", name);
    return status;
}

/* A misspelt "temperature" would otherwise give a greedy answer without a word. */
static nzk_status check_key(const char *key, nzk_error *error)
{
    nzk_suggestion suggestion = {.typed = key};
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        if (strcmp(key, fields[field].name) == 0)
            return NZK_OK;
        nzk_suggestion_offer(&suggestion, fields[field].name);
    }
    if (suggestion.best == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "unknown key \"%.80s\"", key);
    return nzk_fail(error, NZK_BAD_INPUT, "unknown key \"%.80s\"; did you mean \"%s\"?", key,
                    suggestion.best);
}

static nzk_status read_object(nzk_listed_request *item, json_t *object, nzk_error *error)
{
    if (!json_is_object(object))
        return nzk_fail(error, NZK_BAD_INPUT, "a line must hold one JSON object, not a list");
    /* The id is read first, so that the other faults can be reported under it. */
    nzk_status status = read_field(item, 0, object, error);
    for (void *at = json_object_iter(object); status == NZK_OK && at != NULL;
         at = json_object_iter_next(object, at))
        status = check_key(json_object_iter_key(at), error);
    for (size_t field = 1; status == NZK_OK && field < FIELD_COUNT; field++)
        status = read_field(item, field, object, error);
    if (status == NZK_OK && item->request.settings.max_tokens == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "\"max_tokens\" is missing");
    return status == NZK_OK ? nzk_settings_check(&item->request.settings, error) : status;
}

/* `lines` maps the id of each good line so far to its number. */
static nzk_status check_unique(const nzk_listed_request *item, json_t *lines, nzk_error *error)
{
    const json_t *earlier = json_object_get(lines, item->id);
    if (earlier != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "line %lld has the same id",
                        (long long)json_integer_value(earlier));
    if (json_object_set_new(lines, item->id, json_integer((json_int_t)item->line)) != 0)
        return nzk_no_memory(error);
    return NZK_OK;
}

static nzk_status read_line(nzk_listed_request *item, const char *text, size_t size, json_t *lines,
                            nzk_error *error)
{
    json_t *object;
    nzk_status status = nzk_json_parse(&object, text, size, error);
    if (status == NZK_OK)
        status = read_object(item, object, error);
    if (status == NZK_OK)
        status = check_unique(item, lines, error);
    json_decref(object);
    if (status != NZK_BAD_INPUT)
        return status;
    item->fault = strdup(error->message);
    return item->fault != NULL ? NZK_OK : nzk_no_memory(error);
}

static nzk_listed_request *add_item(nzk_request_list *list, size_t *capacity)
{
    if (list->count == *capacity) {
        size_t more = 2 * *capacity + 16;
        nzk_listed_request *items = realloc(list->items, more * sizeof *items);
        if (items == NULL)
            return NULL;
        list->items = items;
        *capacity = more;
    }
    return &list->items[list->count++];
}

/* Line by line, one document that is spread over many would give a fault for each. */
static nzk_status check_not_one_document(const nzk_bytes *text, nzk_error *error)
{
    const char *start = (const char *)text->data;
    size_t size = text->size;
    nzk_text_trim(&start, &size);
    json_t *whole = NULL;
    bool spread = size > 0 && memchr(start, '\n', size) != NULL &&
                  nzk_json_parse(&whole, start, size, NULL) == NZK_OK;
    json_decref(whole);
    if (!spread)
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "this is one JSON document over several lines; write each request as an object "
                    "on a line of its own");
}

static void free_items(nzk_request_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].id);
        free(list->items[i].fault);
        nzk_bytes_free(&list->items[i].request.prompt);
    }
    free(list->items);
    list->items = NULL;
    list->count = 0;
}

nzk_status nzk_request_list_parse(nzk_request_list *list, const nzk_bytes *text,
                                  const nzk_request *defaults, nzk_error *error)
{
    free_items(list);
    nzk_status status = NZK_OK;
    if (list->ids == NULL) {
        list->ids = json_object();
        status = list->ids != NULL ? check_not_one_document(text, error) : nzk_no_memory(error);
    }
    size_t capacity = 0;
    for (size_t at = 0; status == NZK_OK && at < text->size;) {
        const char *start = (const char *)text->data + at;
        size_t size = 0;
        while (at + size < text->size && start[size] != '\n' && start[size] != '\r')
            size++;
        at += size + 1;
        list->lines_read++;
        /* Files joined with cat keep each one's byte-order mark. */
        if (size >= 3 && memcmp(start, "\xEF\xBB\xBF", 3) == 0) {
            start += 3;
            size -= 3;
        }
        nzk_text_trim(&start, &size);
        if (size == 0)
            continue;
        nzk_listed_request *item = add_item(list, &capacity);
        if (item == NULL) {
            status = nzk_no_memory(error);
            break;
        }
        *item = (nzk_listed_request){.line = list->lines_read, .request = *defaults};
        status = read_line(item, start, size, list->ids, error);
    }
    return status;
}

void nzk_request_list_free(nzk_request_list *list)
{
    free_items(list);
    json_decref(list->ids);
    *list = (nzk_request_list){0};
}
