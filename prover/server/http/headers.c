#include "prover/server/http/headers.h"

#include <microhttpd.h>
#include <string.h>
#include <strings.h>

enum {
    RECORD_BYTES = 64 /* that libmicrohttpd keeps for each header, cookie and argument */
};

typedef struct {
    unsigned lengths;
    bool misnamed;
} survey;

/* libmicrohttpd 0.9 keeps white space in a name, and appends a folded line to the name and not to
 * the value. Either way it would miss a length, and take the body for the next request. */
static enum MHD_Result look_at(void *context, enum MHD_ValueKind kind, const char *name,
                               const char *value)
{
    (void)kind, (void)value;
    static const char *const lengths[] = {"Content-Length", "Transfer-Encoding"};
    survey *found = context;
    for (const char *at = name; *at != 0; at++)
        found->misnamed |= (uint8_t)*at <= ' ' || (uint8_t)*at > '~';
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        size_t size = strlen(lengths[i]);
        if (strncasecmp(name, lengths[i], size) == 0) {
            found->lengths++;
            found->misnamed |= name[size] != 0;
        }
    }
    return MHD_YES;
}

/* The cookies are parsed in a copy of their header. */
static size_t memory_taken(const nzk_exchange *exchange)
{
    const char *cookies = nzk_exchange_header(exchange, "Cookie");
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(exchange->handle, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE);
    int records = MHD_get_connection_values(
        exchange->handle, MHD_HEADER_KIND | MHD_COOKIE_KIND | MHD_GET_ARGUMENT_KIND, NULL, NULL);
    return (info != NULL ? info->header_size : 0) + (cookies != NULL ? strlen(cookies) : 0) +
           (size_t)records * RECORD_BYTES;
}

/* A proxy that saw another end of the body would hand the reply to the rest of it to its next
 * client (RFC 9112, sections 6.1 and 11.2). */
bool nzk_headers_check(const nzk_exchange *exchange, const char *version, nzk_refusal *refusal)
{
    survey found = {0};
    (void)MHD_get_connection_values(exchange->handle, MHD_HEADER_KIND, look_at, &found);
    const char *coding = nzk_exchange_header(exchange, "Transfer-Encoding");
    if (found.misnamed)
        return nzk_refuse(refusal, 400, "invalid_framing",
                          "send each header on one line, with no space in or around its name");
    if (found.lengths > 1)
        return nzk_refuse(refusal, 400, "invalid_framing",
                          "send one Content-Length or one Transfer-Encoding");
    if (coding != NULL &&
        (strcasecmp(coding, "chunked") != 0 || strcmp(version, MHD_HTTP_VERSION_1_0) == 0))
        return nzk_refuse(refusal, 400, "invalid_framing",
                          "the only Transfer-Encoding is chunked, in HTTP/1.1");
    if (memory_taken(exchange) > NZK_HEADER_BYTES)
        return nzk_refuse(refusal, 431, "headers_too_large",
                          "the request's headers are past the limit of %d bytes", NZK_HEADER_BYTES);
    return true;
}
