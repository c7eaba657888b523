/* Strict readers of what people type. Spaces around are allowed, and nothing else is ignored. The
 * messages quote the text but do not say what it was for: prefix them. */
#ifndef NZK_BASE_PARSE_H
#define NZK_BASE_PARSE_H

#include <stdint.h>

#include "src/base/status.h"

nzk_status nzk_parse_u64(uint64_t *out, const char *text, uint64_t least, uint64_t most,
                         nzk_error *error);
nzk_status nzk_parse_real(double *out, const char *text, double least, double most,
                          nzk_error *error);

/* A decimal such as 0.7, .5 or 1e-3 as exact millionths; finer digits are refused, not rounded. */
nzk_status nzk_parse_millionths(uint32_t *out, const char *text, uint32_t most, nzk_error *error);

/* The shortest decimal that reads back the same: "0.7", "1". Returns `out`. */
char *nzk_format_millionths(char out[16], uint32_t millionths);

/* For "did you mean": start with {.typed = word}, offer each candidate, then read `best`, which
 * stays NULL if none is close. */
typedef struct {
    const char *typed;
    const char *best;
    unsigned distance;
} nzk_suggestion;

void nzk_suggestion_offer(nzk_suggestion *suggestion, const char *candidate);

#endif
