/* Which blocks an audit on a budget checks, and what that is worth. Blocks are counted from 0
 * here: block b is layer b + 1. */
#ifndef NZK_AUDIT_TRIAGE_H
#define NZK_AUDIT_TRIAGE_H

#include "src/model/description.h"

typedef enum {
    NZK_TRIAGE_SAMPLE,
    NZK_TRIAGE_TOPK,
    NZK_TRIAGE_STRATIFIED,
    NZK_TRIAGE_UNIFORM,
    NZK_TRIAGE_MODE_COUNT
} nzk_triage_mode;

const char *nzk_triage_name(nzk_triage_mode mode);    /* "sample" */
const char *nzk_triage_summary(nzk_triage_mode mode); /* how it chooses, in a sentence */

typedef struct {
    nzk_triage_mode mode;
    uint32_t blocks, budget;
    bool has_scores;
    double share[NZK_MAX_BLOCKS];  /* of the Fisher total; all equal without scores */
    double chance[NZK_MAX_BLOCKS]; /* that one audit picks the block */
    double expected_coverage;      /* of the Fisher total, averaged over draws */
    double uniform_coverage;       /* the same for a uniform choice: budget / blocks */
    uint32_t worst_block;          /* the one least likely to be picked */

    /* Set by nzk_triage_draw. */
    uint64_t seed;
    bool chosen[NZK_MAX_BLOCKS];
    double coverage; /* the chosen blocks' share of the Fisher total */
} nzk_triage;

/* Works out the chances. A budget above `blocks` means all. `scores` has one for each block, or is
 * NULL, which only NZK_TRIAGE_UNIFORM allows. */
nzk_status nzk_triage_plan(nzk_triage *out, nzk_triage_mode mode, uint32_t budget,
                           const double *scores, uint32_t blocks, nzk_error *error);

/* Chooses the blocks. The choice follows from the seed and `run`, the digest of what is audited,
 * so one seed serves many archives with independent choices. */
void nzk_triage_draw(nzk_triage *triage, uint64_t seed, const nzk_digest *run);

/* A seed from the system's generator, below 2^53 so that any JSON reader keeps it. */
nzk_status nzk_triage_fresh_seed(uint64_t *out, nzk_error *error);

/* The chance that at least one of `audits` audits catches one bad block: the worst-placed block,
 * and one placed at random. */
double nzk_triage_catches_worst(const nzk_triage *triage, unsigned audits);
double nzk_triage_catches_average(const nzk_triage *triage, unsigned audits);

#endif
