#include "tests/fuzz/serving.h"

#include <fcntl.h>

#include "src/base/json.h"
#include "src/base/parallel.h"

static const fuzz_call *current;
static fuzz_reply reply;

const char *give_header(const nzk_exchange *exchange,
                        const char *name) __asm__("__wrap_nzk_exchange_header");
const char *give_query(const nzk_exchange *exchange,
                       const char *name) __asm__("__wrap_nzk_exchange_query");
void take_bytes(nzk_exchange *exchange, unsigned status, const char *type,
                nzk_bytes *bytes) __asm__("__wrap_nzk_reply_bytes");
void take_json(nzk_exchange *exchange, unsigned status,
               json_t *value) __asm__("__wrap_nzk_reply_json");
void take_refusal(nzk_exchange *exchange,
                  const nzk_refusal *refusal) __asm__("__wrap_nzk_reply_refusal");
void take_events(nzk_exchange *exchange,
                 nzk_stream_source *source) __asm__("__wrap_nzk_reply_events");

const char *give_header(const nzk_exchange *exchange, const char *name)
{
    (void)exchange;
    return strcmp(name, "Authorization") == 0 ? current->authorization : NULL;
}

const char *give_query(const nzk_exchange *exchange, const char *name)
{
    (void)exchange;
    return strcmp(name, "thin") == 0     ? current->thin
           : strcmp(name, "layers") == 0 ? current->layers
                                         : NULL;
}

void take_bytes(nzk_exchange *exchange, unsigned status, const char *type, nzk_bytes *bytes)
{
    (void)type;
    fuzz_expect(reply.status == 0 && !bytes->failed);
    exchange->status = reply.status = status;
    reply.body = *bytes;
    *bytes = (nzk_bytes){0};
}

void take_json(nzk_exchange *exchange, unsigned status, json_t *value)
{
    nzk_bytes text = {0};
    nzk_json_append(&text, value, false);
    json_decref(value);
    take_bytes(exchange, status, "application/json", &text);
}

void take_refusal(nzk_exchange *exchange, const nzk_refusal *refusal)
{
    exchange->code = refusal->code;
    take_json(exchange, refusal->status, nzk_refusal_json(refusal));
}

void take_events(nzk_exchange *exchange, nzk_stream_source *source)
{
    nzk_bytes text = {0};
    while (source(&text, exchange)) {
    }
    take_bytes(exchange, 200, "text/event-stream", &text);
    reply.streamed = true;
}

nzk_server *fuzz_server(void)
{
    static fuzz_path model, key, keys, log;
    static nzk_server server = {
        .name = "keyed",
        .chat.format = "chatml",
        .conversations = {.lock = PTHREAD_MUTEX_INITIALIZER, .limit = 1 << 20}};
    nzk_error error;
    if (server.started != 0)
        return &server;
    model = fuzz_stored("keyed");
    key = fuzz_put_stored("keyed.key", "keyed.key");
    keys = fuzz_stored("api-keys");
    log = fuzz_put_stored("served", "served");
    server.started = 1;
    server.request_log = open("/dev/null", O_WRONLY | O_CLOEXEC);
    server.setup =
        (nzk_server_setup){.log = log.text, .max_tokens = 2, .max_messages = 8, .max_proofs = 4};
    fuzz_must(nzk_provider_open(&server.provider,
                                &(nzk_provider_source){.folder = model.text, .key_path = key.text},
                                &error),
              &error);
    const nzk_card *card = server.provider.key.card;
    fuzz_must(nzk_card_encode(&server.card, card, &error), &error);
    fuzz_must(nzk_access_open(&server.access, keys.text, fuzz_signing_key(), &error), &error);
    fuzz_must(nzk_records_open(&server.records, &server.setup, fuzz_signing_key(), card, &error),
              &error);
    fuzz_expect(sem_init(&server.backlog.news, 0, 0) == 0);
    fuzz_must(nzk_queue_start(&server.queue, 1, 2, nzk_server_answer, &server, &error), &error);
    return &server;
}

fuzz_reply fuzz_serve(const fuzz_call *call)
{
    nzk_http_handlers handlers = nzk_server_handlers(fuzz_server());
    nzk_connection connection = {.socket = -1};
    nzk_exchange exchange = {.method = call->method,
                             .path = call->path,
                             .connection = &connection,
                             .started = nzk_seconds(),
                             .state = calloc(1, handlers.state_size)};
    fuzz_expect(exchange.state != NULL);
    current = call;
    reply = (fuzz_reply){0};
    if (call->body.size > 0)
        exchange.body = fuzz_copy(call->body);
    if (handlers.admit(handlers.context, &exchange, &exchange.refusal))
        handlers.serve(handlers.context, &exchange);
    else
        take_refusal(&exchange, &exchange.refusal);
    handlers.finish(handlers.context, &exchange, true);
    current = NULL;
    nzk_bytes_free(&exchange.body);
    free(exchange.state);
    return reply;
}
