/* Gathers the secrets of one claim, and has the job's proof system prove it. */
#ifndef NZK_PROVER_ENGINE_PROVE_TASK_H
#define NZK_PROVER_ENGINE_PROVE_TASK_H

#include "prover/engine/systems.h"

/* Appends the task's result, and adds to `phases`. The job is sealed, and has the activations of
 * the claim's layer and of the one before. On success the meter has advanced by the task's work.
 * Several threads may prove tasks of one job at once. */
nzk_status nzk_prove_task(nzk_bytes *out, nzk_timings *phases, nzk_job *job, const nzk_task *task,
                          nzk_meter *meter, nzk_error *error);

#endif
