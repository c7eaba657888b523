/* --timings: where a job's time went. */
#ifndef NZK_PROVER_COMMANDS_TIMINGS_H
#define NZK_PROVER_COMMANDS_TIMINGS_H

#include <jansson.h>

#include "prover/schedule.h"

/* One after the other, on the clock. */
typedef enum {
    NZK_STAGE_LOAD,
    NZK_STAGE_DECODE,
    NZK_STAGE_BOUNDARIES,
    NZK_STAGE_PROOFS,
    NZK_STAGE_WRITE,
    NZK_STAGE_COUNT
} nzk_stage;

typedef struct {
    double mark; /* when the last stage ended */
    double stages[NZK_STAGE_COUNT];
    nzk_proof_cost costs[NZK_MAX_LAYERS][3];
} nzk_job_times;

void nzk_times_start(nzk_job_times *times);

/* Adds the time since the last call to the stage. */
void nzk_times_lap(nzk_job_times *times, nzk_stage stage);

/* Starts a job, loads the weights and decodes the answer, with a lap for each of the two stages.
 * Free the job also after a failure. */
nzk_status nzk_answer_timed(nzk_job **out, const nzk_provider *provider, const nzk_team *team,
                            const nzk_request *request, nzk_job_times *times, nzk_error *error);

/* The same for a job that is started already. */
nzk_status nzk_decode_timed(nzk_job *job, nzk_job_times *times, nzk_error *error);

/* Sets "timings" in the report, or prints tables on standard error if that is NULL. */
void nzk_times_report(json_t *report, const nzk_job_times *times, const nzk_job *job);

#endif
