/* One request and its reply. Every call is made on the thread of its connection, which may block.
 */
#ifndef NZK_PROVER_SERVER_HTTP_EXCHANGE_H
#define NZK_PROVER_SERVER_HTTP_EXCHANGE_H

#include "prover/server/http/connections.h"
#include "prover/server/http/listener.h"
#include "prover/server/http/refusal.h"
#include "src/base/bytes.h"

enum {
    NZK_MAX_REPLY_HEADERS = 4
};

typedef struct nzk_exchange nzk_exchange;

/* Waits for a stream's next bytes, and appends them. False after the last. */
typedef bool nzk_stream_source(nzk_bytes *out, nzk_exchange *exchange);

struct nzk_exchange {
    const char *method, *path; /* untrusted, and gone when the exchange is finished */
    nzk_bytes body;
    double started;   /* by nzk_seconds */
    unsigned status;  /* of the reply; 0 until there is one */
    const char *code; /* of a refusal, or NULL */
    void *state;      /* the handlers' own; it starts as zeros */
    bool immutable;   /* set before a reply that anyone may see and cache for ever */

    /* The rest is this folder's. */
    struct MHD_Connection *handle;
    nzk_connection *connection;
    double patience;     /* seconds that the client may take over each step */
    nzk_refusal refusal; /* that waits for the request's end */
    bool unread;         /* it was refused before its body */
    struct {
        const char *name;
        char value[1024];
    } headers[NZK_MAX_REPLY_HEADERS];
    size_t header_count;
    nzk_stream_source *source;
    nzk_bytes unsent;
    size_t sent; /* of `unsent` */
};

/* NULL if the request has none. */
const char *nzk_exchange_header(const nzk_exchange *exchange, const char *name);
const char *nzk_exchange_query(const nzk_exchange *exchange, const char *name);

/* Returns `out`, which is empty if the address is not known. */
char *nzk_exchange_peer(char out[NZK_ADDRESS_TEXT], const nzk_exchange *exchange);

/* For the reply that follows. The name must outlive the exchange. */
void nzk_reply_header(nzk_exchange *exchange, const char *name, const char *value);

/* Each request gets one of these. If memory runs out, the connection is closed instead. The first
 * two free what they are given. */
void nzk_reply_bytes(nzk_exchange *exchange, unsigned status, const char *type, nzk_bytes *bytes);
void nzk_reply_json(nzk_exchange *exchange, unsigned status, json_t *value);
void nzk_reply_refusal(nzk_exchange *exchange, const nzk_refusal *refusal);
void nzk_reply_events(nzk_exchange *exchange, nzk_stream_source *source);

#endif
