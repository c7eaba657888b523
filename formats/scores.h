/* The SCORES file: a JSON object whose "scores" hold one Fisher score a block. Other keys are
 * allowed, as `nzk-prover fisher` adds some. */
#ifndef NZK_FORMATS_SCORES_H
#define NZK_FORMATS_SCORES_H

#include "src/model/description.h"

typedef struct {
    uint32_t count;                /* at least 1; the caller compares it with the model's blocks */
    double values[NZK_MAX_BLOCKS]; /* finite, none negative, not all zero */
} nzk_scores;

nzk_status nzk_scores_read(nzk_scores *out, const char *path, nzk_error *error);
/* The file's bytes. */
nzk_status nzk_scores_decode(nzk_scores *out, const uint8_t *data, size_t size, nzk_error *error);

#endif
