#include "prover/server/http/daemon.h"

#include <math.h>
#include <microhttpd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "prover/server/http/headers.h"
#include "src/base/parallel.h"
#include "src/base/parse.h"

enum {
    SURPLUS_CONNECTIONS = 64, /* past the limit; any more are closed without a word */
    OTHER_FILES = 128,        /* for the model, the log and the ledger */
    STACK_BYTES = 8 << 20
};

struct nzk_http {
    nzk_http_setup setup;
    struct MHD_Daemon *daemon;
    nzk_connections connections;
    _Atomic unsigned exchanges;
};

/* On the thread that starts a daemon, and while it does, the place for libmicrohttpd's first word.
 */
static _Thread_local nzk_error *complaint;

static void note_complaint(void *context, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Later ones are about single clients, and the request log covers those. */
static void note_complaint(void *context, const char *format, va_list arguments)
{
    (void)context;
    if (complaint == NULL)
        return;
    (void)vsnprintf(complaint->message, sizeof complaint->message, format, arguments);
    complaint->message[strcspn(complaint->message, "\n")] = 0;
    complaint = NULL;
}

static void follow_connection(void *context, struct MHD_Connection *handle, void **connection,
                              enum MHD_ConnectionNotificationCode event)
{
    nzk_http *http = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        const nzk_http_limits *limits = &http->setup.limits;
        int socket = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *connection =
            nzk_connections_add(&http->connections, socket, limits->connections, limits->patience);
        if (*connection == NULL)
            (void)shutdown(socket, SHUT_RDWR);
    } else if (*connection != NULL) {
        nzk_connections_remove(&http->connections, *connection);
    }
}

static nzk_exchange *new_exchange(nzk_http *http, struct MHD_Connection *handle)
{
    nzk_connection *connection =
        MHD_get_connection_info(handle, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    nzk_exchange *exchange = malloc(sizeof *exchange);
    void *state = calloc(1, http->setup.handlers.state_size);
    if (connection == NULL || exchange == NULL || state == NULL) {
        free(exchange);
        free(state);
        return NULL;
    }
    *exchange = (nzk_exchange){.started = nzk_seconds(),
                               .state = state,
                               .handle = handle,
                               .connection = connection,
                               .patience = http->setup.limits.patience};
    http->exchanges++;
    return exchange;
}

static void refuse_size(const nzk_http *http, nzk_exchange *exchange)
{
    nzk_bytes_free(&exchange->body);
    nzk_refusal_set(&exchange->refusal, 413, "request_too_large", NULL,
                    "the request's body is past the limit of %u bytes", http->setup.limits.body);
}

/* A refusal is sent at once if that spares reading a body, at the price of the connection. */
static void read_headers(nzk_http *http, nzk_exchange *exchange, const char *version)
{
    const nzk_http_handlers *handlers = &http->setup.handlers;
    const char *length = nzk_exchange_header(exchange, "Content-Length");
    uint64_t declared = 0;
    if (length != NULL && nzk_parse_u64(&declared, length, 0, UINT64_MAX, NULL) != NZK_OK)
        declared = UINT64_MAX;
    nzk_connection_allow(exchange->connection, exchange->patience);
    bool admitted = handlers->admit(handlers->context, exchange, &exchange->refusal);
    bool sound = nzk_headers_check(exchange, version, &exchange->refusal);
    if (sound && exchange->connection->surplus)
        nzk_refusal_set(&exchange->refusal, 503, "too_many_connections", NULL,
                        "the server is at its limit of %u connections; try again",
                        http->setup.limits.connections);
    else if (sound && admitted && declared > http->setup.limits.body)
        refuse_size(http, exchange);
    exchange->unread =
        exchange->refusal.status != 0 &&
        (!sound || declared > 0 || nzk_exchange_header(exchange, "Transfer-Encoding") != NULL);
    if (exchange->unread || exchange->connection->surplus)
        nzk_reply_refusal(exchange, &exchange->refusal);
}

/* No reply can be queued in the middle of a body, so the rest of a long one is discarded. */
static void gather(const nzk_http *http, nzk_exchange *exchange, const char *data, size_t size)
{
    if (exchange->refusal.status != 0)
        return;
    if (size > http->setup.limits.body - exchange->body.size)
        refuse_size(http, exchange);
    else
        nzk_bytes_append(&exchange->body, data, size);
}

/* libmicrohttpd calls with the headers, then with each part of the body, and then with none. */
static enum MHD_Result handle_request(void *context, struct MHD_Connection *handle,
                                      const char *path, const char *method, const char *version,
                                      const char *data, size_t *size, void **slot)
{
    nzk_http *http = context;
    nzk_exchange *exchange = *slot;
    if (exchange == NULL) {
        exchange = *slot = new_exchange(http, handle);
        if (exchange == NULL)
            return MHD_NO;
        exchange->method = method;
        exchange->path = path;
        read_headers(http, exchange, version);
        return MHD_YES;
    }
    if (*size > 0) {
        gather(http, exchange, data, *size);
        *size = 0;
        return exchange->body.failed ? MHD_NO : MHD_YES;
    }
    nzk_connection_allow(exchange->connection, INFINITY);
    if (exchange->refusal.status != 0)
        nzk_reply_refusal(exchange, &exchange->refusal);
    else
        http->setup.handlers.serve(http->setup.handlers.context, exchange);
    return exchange->status != 0 ? MHD_YES : MHD_NO;
}

static void end_request(void *context, struct MHD_Connection *handle, void **slot,
                        enum MHD_RequestTerminationCode reason)
{
    (void)handle;
    nzk_http *http = context;
    nzk_exchange *exchange = *slot;
    if (exchange == NULL)
        return;
    *slot = NULL;
    exchange->method = exchange->path = NULL;
    bool delivered = reason == MHD_REQUEST_TERMINATED_COMPLETED_OK;
    http->setup.handlers.finish(http->setup.handlers.context, exchange, delivered);
    http->exchanges--;
    if (delivered && exchange->unread)
        nzk_connection_linger(exchange->connection);
    nzk_connection_allow(exchange->connection, exchange->patience);
    nzk_bytes_free(&exchange->body);
    nzk_bytes_free(&exchange->unsent);
    free(exchange->state);
    free(exchange);
}

/* A zero byte would end a path or a query's value early. So one with %00 stays as it was sent, and
 * is then refused like any other that names nothing. */
static size_t unescape(void *context, struct MHD_Connection *handle, char *text)
{
    (void)context;
    (void)handle;
    return strstr(text, "%00") != NULL ? strlen(text) : MHD_http_unescape(text);
}

static struct MHD_Daemon *start_daemon(nzk_http *http, int socket)
{
    const nzk_http_setup *setup = &http->setup;
    bool secure = setup->certificate != NULL;
    struct MHD_OptionItem tls[] = {
        {secure ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, (void *)setup->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)setup->private_key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)"NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL}};
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD |
                     MHD_USE_POLL | MHD_USE_ITC | MHD_USE_ERROR_LOG | (secure ? MHD_USE_TLS : 0);
    /* clang-format off */
    return MHD_start_daemon(flags, 0, NULL, NULL, handle_request, http,
        MHD_OPTION_EXTERNAL_LOGGER, note_complaint, http,
        MHD_OPTION_LISTEN_SOCKET, socket,
        MHD_OPTION_NOTIFY_CONNECTION, follow_connection, http,
        MHD_OPTION_NOTIFY_COMPLETED, end_request, http,
        MHD_OPTION_UNESCAPE_CALLBACK, unescape, http,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)(setup->limits.connections + SURPLUS_CONNECTIONS),
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)NZK_CONNECTION_BYTES,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)STACK_BYTES,
        MHD_OPTION_ARRAY, tls,
        MHD_OPTION_END);
    /* clang-format on */
}

nzk_status nzk_http_reserve_files(const nzk_http_limits *limits, nzk_error *error)
{
    rlim_t needed = (rlim_t)limits->connections + SURPLUS_CONNECTIONS + OTHER_FILES;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= needed)
        return NZK_OK;
    files.rlim_cur = files.rlim_max;
    if (files.rlim_max >= needed && setrlimit(RLIMIT_NOFILE, &files) == 0)
        return NZK_OK;
    return nzk_fail(error, NZK_SYSTEM, "%u need %llu open files, and `ulimit -n` allows %llu",
                    limits->connections, (unsigned long long)needed,
                    (unsigned long long)files.rlim_max);
}

nzk_status nzk_http_start(nzk_http **out, int socket, const nzk_http_setup *setup, nzk_error *error)
{
    nzk_http *http = *out = malloc(sizeof *http);
    if (http == NULL) {
        (void)close(socket);
        return nzk_no_memory(error);
    }
    *http = (nzk_http){.setup = *setup, .connections = {.lock = PTHREAD_MUTEX_INITIALIZER}};
    nzk_error cause = {"no reason was given"};
    complaint = &cause;
    http->daemon = start_daemon(http, socket);
    complaint = NULL;
    if (http->daemon != NULL)
        return NZK_OK;
    nzk_error_set(error, "cannot start the %s server: %s",
                  setup->certificate != NULL ? "HTTPS" : "HTTP", cause.message);
    free(http);
    *out = NULL;
    return NZK_SYSTEM;
}

void nzk_http_tend(nzk_http *http)
{
    nzk_connections_sweep(&http->connections);
}

unsigned nzk_http_connections(const nzk_http *http)
{
    return http->connections.count;
}

unsigned nzk_http_exchanges(const nzk_http *http)
{
    return http->exchanges;
}

void nzk_http_stop(nzk_http *http)
{
    if (http == NULL)
        return;
    MHD_stop_daemon(http->daemon);
    free(http);
}
