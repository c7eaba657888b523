/* The checks of a request's headers that libmicrohttpd leaves to its caller. */
#ifndef NZK_PROVER_SERVER_HTTP_HEADERS_H
#define NZK_PROVER_SERVER_HTTP_HEADERS_H

#include "prover/server/http/exchange.h"

enum {
    NZK_HEADER_BYTES = 32 << 10,
    /* libmicrohttpd builds a reply in what the request has left of a connection's memory. */
    NZK_CONNECTION_BYTES = NZK_HEADER_BYTES + (8 << 10)
};

/* False, with the refusal, if a proxy in front could see another end of the body, or if the headers
 * leave no room for a reply. The connection must then be closed. */
bool nzk_headers_check(const nzk_exchange *exchange, const char *version, nzk_refusal *refusal);

#endif
