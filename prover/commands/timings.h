/* --timings: where a job's time went. */
#ifndef NZK_PROVER_COMMANDS_TIMINGS_H
#define NZK_PROVER_COMMANDS_TIMINGS_H

#include <jansson.h>

#include "prover/engine/engine.h"

/* The seconds of each stage, by its name. */
json_t *nzk_stages_json(const double seconds[NZK_STAGE_COUNT]);

/* Sets "timings" in the report, or prints tables on standard error if that is NULL. */
void nzk_times_report(json_t *report, const nzk_job_times *times, const nzk_job *job);

#endif
