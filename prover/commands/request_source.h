/* The text of a list of requests: a file at once, and a pipe as its lines come. */
#ifndef NZK_PROVER_COMMANDS_REQUEST_SOURCE_H
#define NZK_PROVER_COMMANDS_REQUEST_SOURCE_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Starts as {0}. */
typedef struct {
    const char *path;
    bool ended; /* the last text has been given out */
    bool is_stream, started, after_return;
    int descriptor;    /* of a stream */
    nzk_bytes pending; /* read, and not yet given out */
} nzk_request_source;

/* "-" is standard input. Close the source also after a failure. */
nzk_status nzk_request_source_open(nzk_request_source *out, const char *path, nzk_error *error);
void nzk_request_source_close(nzk_request_source *source);

/* Waits for a whole line or the end, and gives every whole line that has come. `out` starts as {0}.
 * CRLF has become LF. A stream's lines are not checked to be UTF-8, so that one spoils no other. */
nzk_status nzk_request_source_next(nzk_bytes *out, nzk_request_source *source, nzk_error *error);

#endif
