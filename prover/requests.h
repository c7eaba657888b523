/* A list of requests: one JSON object a line. */
#ifndef NZK_PROVER_REQUESTS_H
#define NZK_PROVER_REQUESTS_H

#include "prover/job.h"

enum {
    NZK_REQUESTS_LIMIT = 1 << 30, /* bytes of the file */
    NZK_REQUEST_ID_LIMIT = 200    /* bytes */
};

typedef struct {
    size_t line; /* from 1 */
    char *id;    /* safe as a file's name; NULL if the line has no good one */
    char *fault; /* why the line is bad, or NULL */
    nzk_request request;
} nzk_listed_request;

typedef struct {
    nzk_listed_request *items; /* one for each line that is not blank */
    size_t count;
} nzk_request_list;

/* `text` comes from nzk_text_read. What a line leaves out comes from `defaults`. A bad line is no
 * failure: it is listed with its fault. Free the list also after a failure. */
nzk_status nzk_request_list_parse(nzk_request_list *out, const nzk_bytes *text,
                                  const nzk_request *defaults, nzk_error *error);
void nzk_request_list_free(nzk_request_list *list);

#endif
