/* Whether a job's statement can be proved and checked, found before any proof is made. */
#ifndef NZK_PROVER_ENGINE_PROVABLE_H
#define NZK_PROVER_ENGINE_PROVABLE_H

#include "prover/engine/job.h"

/* The bytes of all proofs of the job, if its answer has that many tokens. NZK_BAD_INPUT, saying
 * why, if a proof cannot be made or no archive could hold it. */
nzk_status nzk_job_proof_bytes(size_t *out, const nzk_job *job, uint32_t answer_length, bool joint,
                               nzk_error *error);

/* NZK_BAD_INPUT if the text is too long to be proved. Before decoding, that is asked of the prompt
 * with the shortest answer. Every member of a team finds the same. */
nzk_status nzk_job_check_provable(const nzk_job *job, bool joint, nzk_error *error);

/* Of a statement that can be proved: true, with the verifier's own words, if it would refuse a
 * proof as too costly to check. */
bool nzk_statement_is_costly(nzk_error *why, const nzk_statement *statement,
                             const nzk_description *description, bool joint);

#endif
