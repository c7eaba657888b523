/* Whether a job's statement can be proved and checked, found before any proof is made. */
#ifndef NZK_PROVER_ENGINE_PROVABLE_H
#define NZK_PROVER_ENGINE_PROVABLE_H

#include "prover/engine/job.h"

/* NZK_BAD_INPUT if the text is too long for a proof of some layer. Before decoding, that is asked
 * of the prompt with the shortest answer. Every member of a team finds the same. */
nzk_status nzk_job_check_provable(const nzk_job *job, nzk_error *error);

/* Of a statement that can be proved: true, with the verifier's own words, if it would refuse a
 * proof as too costly to check. */
bool nzk_statement_is_costly(nzk_error *why, const nzk_statement *statement,
                             const nzk_description *description);

#endif
