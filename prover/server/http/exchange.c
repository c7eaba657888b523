#include "prover/server/http/exchange.h"

#include <math.h>
#include <microhttpd.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/check.h"
#include "src/base/json.h"

enum {
    SLOWEST_READER = 16 << 10, /* bytes a second */
    STREAM_BLOCK = 16 << 10
};

const char *nzk_exchange_header(const nzk_exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->handle, MHD_HEADER_KIND, name);
}

const char *nzk_exchange_query(const nzk_exchange *exchange, const char *name)
{
    const char *value = NULL;
    if (MHD_lookup_connection_value_n(exchange->handle, MHD_GET_ARGUMENT_KIND, name, strlen(name),
                                      &value, NULL) != MHD_YES)
        return NULL;
    return value != NULL ? value : "";
}

char *nzk_exchange_peer(char out[NZK_ADDRESS_TEXT], const nzk_exchange *exchange)
{
    nzk_address address;
    memset(&address, 0, sizeof address);
    socklen_t size = sizeof address;
    out[0] = 0;
    if (getpeername(exchange->connection->socket, &address.any, &size) != 0)
        return out;
    return nzk_address_text(out, &address);
}

void nzk_reply_header(nzk_exchange *exchange, const char *name, const char *value)
{
    size_t index = exchange->header_count++;
    NZK_CHECK(index < NZK_MAX_REPLY_HEADERS);
    exchange->headers[index].name = name;
    (void)snprintf(exchange->headers[index].value, sizeof exchange->headers[index].value, "%s",
                   value);
}

static bool add_header(struct MHD_Response *response, const char *name, const char *value)
{
    return MHD_add_response_header(response, name, value) == MHD_YES;
}

static void queue(nzk_exchange *exchange, unsigned status, const char *type,
                  struct MHD_Response *response, size_t size)
{
    if (response == NULL)
        return;
    const char *caching = exchange->immutable ? "public, max-age=31536000, immutable" : "no-store";
    bool good = add_header(response, "Content-Type", type) &&
                add_header(response, "Cache-Control", caching) &&
                add_header(response, "X-Content-Type-Options", "nosniff");
    for (size_t i = 0; good && i < exchange->header_count; i++)
        good = add_header(response, exchange->headers[i].name, exchange->headers[i].value);
    if (good && MHD_queue_response(exchange->handle, status, response) == MHD_YES)
        exchange->status = status;
    MHD_destroy_response(response);
    nzk_connection_allow(exchange->connection, exchange->patience + (double)size / SLOWEST_READER);
}

void nzk_reply_bytes(nzk_exchange *exchange, unsigned status, const char *type, nzk_bytes *bytes)
{
    struct MHD_Response *response =
        bytes->failed
            ? NULL
            : MHD_create_response_from_buffer(bytes->size, bytes->data, MHD_RESPMEM_MUST_FREE);
    size_t size = bytes->size;
    if (response != NULL)
        *bytes = (nzk_bytes){0};
    nzk_bytes_free(bytes);
    queue(exchange, status, type, response, size);
}

void nzk_reply_json(nzk_exchange *exchange, unsigned status, json_t *value)
{
    nzk_bytes text = {0};
    nzk_json_append(&text, value, false);
    json_decref(value);
    nzk_reply_bytes(exchange, status, "application/json", &text);
}

void nzk_reply_refusal(nzk_exchange *exchange, const nzk_refusal *refusal)
{
    if (refusal->status == 401)
        nzk_reply_header(exchange, "WWW-Authenticate", "Bearer");
    if (refusal->status == 429 || refusal->status == 503)
        nzk_reply_header(exchange, "Retry-After", "1");
    exchange->code = refusal->code;
    nzk_reply_json(exchange, refusal->status, nzk_refusal_json(refusal));
}

/* libmicrohttpd asks for more only once the client has taken the last bytes. */
static ssize_t read_stream(void *context, uint64_t position, char *out, size_t room)
{
    (void)position;
    nzk_exchange *exchange = context;
    nzk_connection_allow(exchange->connection, INFINITY);
    while (exchange->sent == exchange->unsent.size && exchange->source != NULL) {
        exchange->sent = exchange->unsent.size = 0;
        if (!exchange->source(&exchange->unsent, exchange))
            exchange->source = NULL;
    }
    nzk_connection_allow(exchange->connection, exchange->patience);
    if (exchange->unsent.failed)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t size = MIN(room, exchange->unsent.size - exchange->sent);
    if (size == 0)
        return MHD_CONTENT_READER_END_OF_STREAM;
    memcpy(out, exchange->unsent.data + exchange->sent, size);
    exchange->sent += size;
    return (ssize_t)size;
}

void nzk_reply_events(nzk_exchange *exchange, nzk_stream_source *source)
{
    exchange->source = source;
    /* Otherwise an nginx in front would gather the whole stream first. */
    nzk_reply_header(exchange, "X-Accel-Buffering", "no");
    queue(exchange, 200, "text/event-stream",
          MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_stream, exchange,
                                            NULL),
          0);
}
