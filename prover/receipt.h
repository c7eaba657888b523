/* Back from an archive to the run that made it. */
#ifndef NZK_PROVER_RECEIPT_H
#define NZK_PROVER_RECEIPT_H

#include "prover/job.h"

/* Whether the manifest states this request to the provider's model. `opening` is that of a private
 * prompt; it is not looked at otherwise. */
bool nzk_manifest_serves(const nzk_manifest *manifest, const nzk_provider *provider,
                         const nzk_request *request, const nzk_prompt_opening *opening);

nzk_run_seed nzk_run_seed_of(const nzk_manifest *manifest, const nzk_prompt_opening *opening);

/* Runs the statement again and returns the sealed job. NZK_BAD_INPUT unless the model makes the
 * same choices and the manifest comes out the same in every field. */
nzk_status nzk_job_reproduce(nzk_job **out, const nzk_provider *provider,
                             const nzk_manifest *receipt, const nzk_prompt_opening *opening,
                             nzk_error *error);

#endif
