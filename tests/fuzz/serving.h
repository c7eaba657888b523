/* A server of the conformance set's keyed model, called as functions. It has no socket: the linker
 * sends the calls that would reach libmicrohttpd to serving.c. It makes no proofs. */
#ifndef NZK_TESTS_FUZZ_SERVING_H
#define NZK_TESTS_FUZZ_SERVING_H

#include "prover/server/server.h"
#include "tests/fuzz/scene.h"

/* Made at the first call, on a copy of the set's log. */
nzk_server *fuzz_server(void);

typedef struct {
    const char *method, *path;
    const char *authorization, *thin, *layers; /* a header and two parts of the query, or NULL */
    fuzz_input body;
} fuzz_call;

typedef struct {
    unsigned status;
    nzk_bytes body; /* the caller's to free */
    bool streamed;
} fuzz_reply;

fuzz_reply fuzz_serve(const fuzz_call *call);

#endif
