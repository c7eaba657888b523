#include "audit/exchange.h"

#include <math.h>
#include <string.h>
#include <utf8proc.h>

#include "src/base/hex.h"
#include "src/base/text.h"
#include "src/chat/chat.h"
#include "src/chat/messages.h"
#include "src/statement/labels.h"
#include "src/statement/settings.h"
#include "src/statement/stopping.h"

/* A null counts as left out. */
static const json_t *member(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_null(value) ? NULL : value;
}

/* NULL unless the value is a string with no zero byte. */
static const char *word_of(const json_t *value)
{
    const char *text = json_string_value(value);
    return text != NULL && strlen(text) == json_string_length(value) ? text : NULL;
}

static bool is_word(const json_t *value, const char *word)
{
    return word_of(value) != NULL && strcmp(word_of(value), word) == 0;
}

typedef struct {
    nzk_expectations *expected;
    nzk_chat *messages;
} target;

static nzk_status must_be(const char *what, nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "it must be %s", what);
}

static bool read_whole(uint32_t *out, const json_t *value, double least, double most)
{
    double number = json_number_value(value);
    if (!json_is_number(value) || number != floor(number) || number < least || number > most)
        return false;
    *out = number > 0 ? (uint32_t)number : 0;
    return true;
}

static bool read_millionths(uint32_t *out, const json_t *value, uint32_t most)
{
    double scaled = json_number_value(value) * 1e6, whole = round(scaled);
    if (!json_is_number(value) || whole < 0 || whole > most || fabs(scaled - whole) > 1e-3)
        return false;
    *out = (uint32_t)whole;
    return true;
}

static nzk_status take_messages(target to, const json_t *value, nzk_error *error)
{
    to.expected->messages = to.messages;
    return nzk_messages_parse(to.messages, value, error);
}

static nzk_status take_prompt(target to, const json_t *value, nzk_error *error)
{
    const json_t *text = json_array_size(value) == 1 ? json_array_get(value, 0) : value;
    to.expected->prompt = json_string_value(text);
    to.expected->prompt_size = json_string_length(text);
    return json_is_string(text) ? NZK_OK : must_be("one string", error);
}

static nzk_status take_limit(target to, const json_t *value, nzk_error *error)
{
    bool good = read_whole(&to.expected->settings.max_tokens, value, 1, UINT32_MAX);
    return good ? NZK_OK : must_be("a whole number above 0", error);
}

static nzk_status take_temperature(target to, const json_t *value, nzk_error *error)
{
    bool good = read_millionths(&to.expected->settings.temperature, value, NZK_TEMPERATURE_MAX);
    return good ? NZK_OK : must_be("from 0 to 100, in whole millionths", error);
}

static nzk_status take_top_p(target to, const json_t *value, nzk_error *error)
{
    uint32_t top_p = 0;
    if (!read_millionths(&top_p, value, NZK_TOP_P_ONE) || top_p == 0)
        return must_be("above 0 and at most 1, in whole millionths", error);
    to.expected->settings.top_p = top_p % NZK_TOP_P_ONE;
    return NZK_OK;
}

static nzk_status take_top_k(target to, const json_t *value, nzk_error *error)
{
    bool good = read_whole(&to.expected->settings.top_k, value, -1, UINT32_MAX);
    return good ? NZK_OK : must_be("a whole number, or -1", error);
}

static nzk_status take_nonce(target to, const json_t *value, nzk_error *error)
{
    nzk_settings *settings = &to.expected->settings;
    if (word_of(value) == NULL)
        return must_be("a string of hex digits", error);
    return nzk_hex_decode(settings->nonce, &settings->nonce_size, NZK_NONCE_MIN, NZK_NONCE_MAX,
                          word_of(value), error);
}

/* The seed modulo 2^128, with its high byte first. */
static nzk_status take_seed(target to, const json_t *value, nzk_error *error)
{
    nzk_settings *settings = &to.expected->settings;
    json_int_t seed = json_integer_value(value);
    settings->nonce_size = 16;
    memset(settings->nonce, seed < 0 ? 0xFF : 0, 8);
    for (unsigned i = 0; i < 8; i++)
        settings->nonce[15 - i] = (uint8_t)((uint64_t)seed >> (8 * i));
    return json_is_integer(value) ? NZK_OK : must_be("a whole number", error);
}

static nzk_status take_stops(target to, const json_t *value, nzk_error *error)
{
    nzk_status status = NZK_OK;
    to.expected->settings.stop_count = 0;
    size_t count = json_is_array(value) ? json_array_size(value) : 1;
    for (size_t i = 0; status == NZK_OK && i < count; i++) {
        const json_t *stop = json_is_array(value) ? json_array_get(value, i) : value;
        status = json_is_string(stop)
                     ? nzk_settings_add_stop(&to.expected->settings, json_string_value(stop),
                                             json_string_length(stop), error)
                     : must_be("a string, or a list of them", error);
    }
    return status;
}

static nzk_status take_ignore_end(target to, const json_t *value, nzk_error *error)
{
    to.expected->settings.ignore_end = json_is_true(value);
    return json_is_boolean(value) ? NZK_OK : must_be("true or false", error);
}

static nzk_status take_framing(target to, const json_t *value, nzk_error *error)
{
    const json_t *thinking = json_object_get(value, "enable_thinking");
    const json_t *date = json_object_get(value, "date_string");
    if (!json_is_object(value) || (thinking != NULL && !json_is_boolean(thinking)) ||
        (date != NULL && word_of(date) == NULL) ||
        json_object_size(value) != (size_t)(thinking != NULL) + (date != NULL))
        return must_be("an object with only enable_thinking and date_string", error);
    if (thinking != NULL)
        to.expected->no_thinking = json_is_false(thinking);
    nzk_chat dated = {0};
    nzk_status status = date != NULL ? nzk_chat_set_date(&dated, word_of(date), error) : NZK_OK;
    if (date != NULL)
        memcpy(to.expected->chat_date, dated.date, sizeof dated.date);
    return status;
}

static nzk_status take_effort(target to, const json_t *value, nzk_error *error)
{
    to.expected->no_thinking = true;
    return is_word(value, "none") ? NZK_OK : must_be("\"none\", as no other can be proved", error);
}

static const struct {
    const char *key;
    nzk_status (*take)(target to, const json_t *value, nzk_error *error);
} proved[] = {
    {"messages", take_messages},
    {"prompt", take_prompt},
    {"max_tokens", take_limit},
    {"max_completion_tokens", take_limit},
    {"temperature", take_temperature},
    {"top_p", take_top_p},
    {"top_k", take_top_k},
    {"nonce", take_nonce},
    {"seed", take_seed},
    {"stop", take_stops},
    {"ignore_end", take_ignore_end},
    {"chat_template_kwargs", take_framing},
    {"reasoning_effort", take_effort},
};

static bool is_among(const char *key, const char *const *keys)
{
    while (*keys != NULL && strcmp(*keys, key) != 0)
        keys++;
    return *keys != NULL;
}

static bool is_nothing(const json_t *value)
{
    return json_is_false(value) || (json_is_number(value) && json_number_value(value) == 0) ||
           (json_is_string(value) && json_string_length(value) == 0) ||
           (json_is_array(value) && json_array_size(value) == 0) ||
           (json_is_object(value) && json_object_size(value) == 0);
}

/* Whether the answer is the same as without the parameter. Which model is expected is the
 * auditor's to say, whatever name the request has for it. */
static bool changes_nothing(const char *key, const json_t *value)
{
    static const char *const labels[] = {"model",
                                         "stream",
                                         "stream_options",
                                         "user",
                                         "metadata",
                                         "store",
                                         "safety_identifier",
                                         "prompt_cache_key",
                                         "service_tier",
                                         "parallel_tool_calls",
                                         "prompt_cache_retention",
                                         NULL};
    static const char *const off_at_one[] = {"n", "best_of", "repetition_penalty", NULL};
    static const char *const off_at_nothing[] = {"frequency_penalty",
                                                 "presence_penalty",
                                                 "logit_bias",
                                                 "logprobs",
                                                 "top_logprobs",
                                                 "echo",
                                                 "suffix",
                                                 "tools",
                                                 "functions",
                                                 "min_p",
                                                 NULL};
    if (strcmp(key, "response_format") == 0)
        return is_word(json_object_get(value, "type"), "text");
    if (strcmp(key, "modalities") == 0)
        return json_array_size(value) == 1 && is_word(json_array_get(value, 0), "text");
    if (strcmp(key, "tool_choice") == 0 || strcmp(key, "function_call") == 0)
        return is_word(value, "none") || is_word(value, "auto");
    return is_among(key, labels) || (is_among(key, off_at_one) && json_number_value(value) == 1) ||
           (is_among(key, off_at_nothing) && is_nothing(value));
}

static nzk_status take_parameter(target to, const char *key, const json_t *value, nzk_error *error)
{
    for (size_t i = 0; i < sizeof proved / sizeof *proved; i++)
        if (strcmp(key, proved[i].key) == 0)
            return proved[i].take(to, value, error);
    if (changes_nothing(key, value))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT, "no proof shows that the provider heeded it");
}

static nzk_status check_outline(const json_t *request, nzk_error *error)
{
    const json_t *limit = member(request, "max_tokens");
    const json_t *other_limit = member(request, "max_completion_tokens");
    if ((member(request, "messages") != NULL) == (member(request, "prompt") != NULL))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "a request is a JSON object with either \"messages\" or \"prompt\"");
    if (member(request, "nonce") != NULL && member(request, "seed") != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "\"nonce\" and \"seed\" both give the nonce");
    if (limit != NULL && other_limit != NULL &&
        json_number_value(limit) != json_number_value(other_limit))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "\"max_tokens\" and \"max_completion_tokens\" differ");
    return NZK_OK;
}

nzk_status nzk_expect_request(nzk_expectations *expected, nzk_chat *messages, const json_t *request,
                              nzk_error *error)
{
    nzk_status status = check_outline(request, error);
    json_t *object = (json_t *)request; /* Jansson has no iterator over a constant object */
    for (void *at = json_object_iter(object); status == NZK_OK && at != NULL;
         at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        if (!json_is_null(value))
            status = take_parameter((target){expected, messages}, key, value, error);
        if (status != NZK_OK)
            nzk_error_prefix(error, "\"%.80s\"", key);
    }
    expected->has_temperature = expected->answered = true;
    if (expected->settings.temperature == 0)
        expected->settings.top_k = expected->settings.top_p = 0;
    return status;
}

/* A part of the message that an application might act on, and that no archive holds; or NULL. */
static const char *unproved_part(const json_t *message)
{
    json_t *object = (json_t *)message; /* as above */
    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        bool known = strcmp(key, "content") == 0 ||
                     (strcmp(key, "role") == 0 && is_word(value, "assistant"));
        if (!known && !json_is_null(value) && !is_nothing(value))
            return key;
    }
    return NULL;
}

/* An application reads one of these, which need not be the one that is compared. */
static bool has_second_text(const json_t *choice)
{
    return member(choice, "delta") != NULL ||
           (member(choice, "message") != NULL && member(choice, "text") != NULL);
}

/* Whether the key is the word in other letters. Beyond ASCII, some parsers take the long s for an
 * s, and the Turkish i's for an i. */
static bool is_variant(const char *key, const char *word)
{
    if (strcmp(key, word) == 0)
        return false;
    size_t size = strlen(key), at = 0;
    for (; at < size && *word != 0; word++) {
        int32_t character;
        at += nzk_utf8_next(&character, key + at, size - at);
        if (utf8proc_tolower(utf8proc_toupper(character)) != *word)
            return false;
    }
    return at == size && *word == 0;
}

/* A parser that ignores case, as Go's does, reads "Content" in the place of "content". */
static nzk_status check_spelling(const json_t *part, nzk_error *error)
{
    static const char *const compared[] = {"id",    "choices", "message", "text",
                                           "delta", "role",    "content", "finish_reason"};
    json_t *object = (json_t *)part; /* as above */
    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at))
        for (size_t i = 0; i < sizeof compared / sizeof *compared; i++)
            if (is_variant(json_object_iter_key(at), compared[i]))
                return nzk_fail(error, NZK_BAD_INPUT,
                                "no proof covers \"%s\", which an application may read as \"%s\"",
                                json_object_iter_key(at), compared[i]);
    return NZK_OK;
}

nzk_status nzk_expect_response(nzk_expectations *expected, const json_t *response, nzk_error *error)
{
    const json_t *choices = member(response, "choices"), *choice = json_array_get(choices, 0);
    const json_t *message = member(choice, "message"), *end = member(choice, "finish_reason");
    const json_t *text = message != NULL ? member(message, "content") : member(choice, "text");
    expected->id = word_of(member(response, "id"));
    expected->text = json_string_value(text);
    expected->text_size = json_string_length(text);
    expected->cut_short = is_word(end, "length");
    expected->finished = is_word(end, "stop");
    if (expected->id == NULL || json_array_size(choices) != 1 || expected->text == NULL)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "a response is a JSON object with an \"id\", and one of \"choices\" that "
                        "has a \"message\" with \"content\", or a \"text\"");
    if (end != NULL && !expected->cut_short && !expected->finished)
        return nzk_fail(error, NZK_BAD_INPUT, "\"finish_reason\" must be \"stop\" or \"length\"");
    if (unproved_part(message) != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "no proof covers the message's \"%.80s\"",
                        unproved_part(message));
    if (has_second_text(choice))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the choice has more than one of \"message\", \"text\" and \"delta\", "
                        "and no proof covers a second text");
    const json_t *parts[] = {response, choice, message};
    nzk_status status = nzk_id_check(expected->id, error);
    for (size_t i = 0; status == NZK_OK && i < sizeof parts / sizeof(const json_t *); i++)
        status = check_spelling(parts[i], error);
    return status;
}
