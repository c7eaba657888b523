/* What reaches the server from outside: request bodies, routes, and its file of API keys. */
#include <stdio.h>

#include "audit/exchange.h"
#include "src/base/json.h"
#include "src/statement/settings.h"
#include "tests/fuzz/auditing.h"
#include "tests/fuzz/serving.h"

/* The auditor's reader takes every request that the server's takes, and means the same by it. */
static void read_as_auditor(const nzk_question *question, const nzk_bytes *body,
                            uint32_t vocabulary)
{
    json_t *request = NULL;
    nzk_expectations expected = {0};
    nzk_settings served = question->settings;
    nzk_chat messages = {0};
    nzk_error error;
    fuzz_must(nzk_json_parse(&request, body->data, body->size, &error), &error);
    fuzz_must(nzk_expect_request(&expected, &messages, request, &error), &error);
    nzk_filters_simplify(&expected.settings, vocabulary);
    nzk_filters_simplify(&served, vocabulary);
    fuzz_expect(nzk_settings_equal(&served, &expected.settings));
    fuzz_expect(expected.no_thinking == question->chat.no_thinking);
    fuzz_expect(expected.prompt_size == question->prompt.size &&
                messages.count == question->chat.count);
    nzk_chat_free(&messages);
    json_decref(request);
}

static bool takes_question(const nzk_bytes *body, bool is_chat)
{
    const nzk_server *server = fuzz_server();
    const nzk_description *description = &server->provider.description;
    nzk_question question = {.is_chat = is_chat, .chat.format = "qwen3"};
    nzk_refusal refusal = {0};
    bool good = nzk_question_parse(&question, body, &server->provider, &server->setup, &refusal);
    if (good)
        read_as_auditor(&question, body, description->vocabulary);
    good = good && nzk_question_settle_sampling(&question, description, &server->setup, &refusal) &&
           nzk_question_fit(&question, &server->provider, &server->setup, &refusal);
    if (good) { /* on hidden weights, no client chooses a top-p */
        fuzz_expect(question.settings.top_p == 0 && question.settings.max_tokens > 0 &&
                    question.settings.max_tokens < description->context);
    } else {
        json_t *told = nzk_refusal_json(&refusal);
        fuzz_expect(told != NULL && refusal.status >= 400 && refusal.status < 500);
        json_decref(told);
    }
    nzk_question_free(&question);
    return good;
}

/* A body, for both routes that take a question. */
bool fuzz_question(const uint8_t *data, size_t size)
{
    nzk_bytes body = fuzz_copy((fuzz_input){data, size});
    bool as_chat = takes_question(&body, true), as_prompt = takes_question(&body, false);
    nzk_bytes_free(&body);
    return as_chat || as_prompt;
}

/* The receipt of an answer meets the request and the response, as the client would check it. */
static void check_receipt(const fuzz_call *call, const fuzz_reply *answer)
{
    char *request = fuzz_string(call->body), route[128];
    const char *response = (const char *)answer->body.data;
    json_t *said = json_loads(response, JSON_ALLOW_NUL, NULL);
    const char *id = json_string_value(json_object_get(said, "id"));
    fuzz_expect(id != NULL);
    (void)snprintf(route, sizeof route, "/v1/receipts/%s", id);
    json_decref(said);
    fuzz_reply receipt = fuzz_serve(
        &(fuzz_call){.method = "GET", .path = route, .authorization = call->authorization});
    fuzz_expect(receipt.status == 200);
    fuzz_path path =
        fuzz_put("fetched/receipt.nzk", (fuzz_input){receipt.body.data, receipt.body.size});
    const nzk_audit_options options = {
        .request = request, .response = response, .base = fuzz_auditor()};
    nzk_auditor *auditor = NULL;
    nzk_error error;
    fuzz_must(nzk_auditor_new(&auditor, &options, &error), &error);
    nzk_audit *audit =
        fuzz_open_audit(auditor, path.text, &fuzz_server()->provider.key.card->id, NULL);
    fuzz_run_audit(audit);
    fuzz_must(fuzz_audit_holds(audit) ? NZK_OK : NZK_REJECTED, &audit->reason);
    nzk_audit_free(audit);
    nzk_auditor_free(auditor);
    nzk_bytes_free(&receipt.body);
    free(request);
}

static char *next_word(fuzz_input *line)
{
    fuzz_input word = fuzz_cut(line, ' ');
    return word.size > 0 ? fuzz_string(word) : NULL;
}

/* A line of words, and the body. The words are a byte that chooses the key, the method, the path,
 * and perhaps the query's `thin` and `layers`. */
bool fuzz_route(const uint8_t *data, size_t size)
{
    static const char *const keys[] = {"Bearer conformance-set-key-of-the-operator",
                                       "Bearer conformance-set-key-of-the-client",
                                       "Bearer conformance-set-key-of-the-stranger", NULL};
    fuzz_input in = {data, size}, line = fuzz_cut(&in, '\n'), who = fuzz_cut(&line, ' ');
    char *method = fuzz_string(fuzz_cut(&line, ' ')), *path = fuzz_string(fuzz_cut(&line, ' '));
    char *thin = next_word(&line), *layers = next_word(&line);
    const fuzz_call call = {method, path, keys[fuzz_choose(&who, 0, 3)], thin, layers, in};
    fuzz_reply reply = fuzz_serve(&call);
    bool served = reply.status < 300;
    fuzz_expect(reply.status >= 200 && reply.status < 500);
    fuzz_expect(!served || call.authorization != NULL || strcmp(path, "/checkpoint") == 0 ||
                strcmp(path, "/health") == 0 || strncmp(path, "/tile/", 6) == 0);
    /* The one receipt that the log starts with is the client's. */
    fuzz_expect(!served || call.authorization != keys[2] || strstr(path, "971d70e9") == NULL);
    if (reply.status == 200 && !reply.streamed && strcmp(method, "POST") == 0)
        check_receipt(&call, &reply);
    nzk_bytes_free(&reply.body);
    free(layers);
    free(thin);
    free(path);
    free(method);
    return served;
}

/* The header Authorization on one line, and the file. True if that gives one of its keys. */
bool fuzz_api_keys(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size};
    char *header = fuzz_string(fuzz_cut(&in, '\n'));
    fuzz_path path = fuzz_put("api-keys", in);
    nzk_access access;
    nzk_caller caller;
    nzk_error error;
    bool known = nzk_access_open(&access, path.text, fuzz_signing_key(), &error) == NZK_OK;
    if (known) {
        fuzz_expect(!nzk_access_identify(&caller, &access, "Bearer ") &&
                    !nzk_access_identify(&caller, &access, "Bearer #"));
        known = nzk_access_identify(&caller, &access, header);
        fuzz_expect(known || !caller.is_operator);
    }
    nzk_access_close(&access);
    free(header);
    return known;
}
