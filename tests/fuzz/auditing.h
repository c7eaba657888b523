/* Audits as the programs make them, with every report that they can write. */
#ifndef NZK_TESTS_FUZZ_AUDITING_H
#define NZK_TESTS_FUZZ_AUDITING_H

#include "audit/audit.h"
#include "audit/period/period.h"
#include "tests/fuzz/scene.h"

/* It finds the ancestors of the conformance set, and is never freed. */
nzk_auditor *fuzz_auditor(void);

/* Opens the file with the set's card of that model. `opening` may be NULL. */
nzk_audit *fuzz_open_audit(nzk_auditor *auditor, const char *path, const nzk_digest *model_id,
                           const nzk_prompt_opening *opening);

/* Checks C4 and what is asked for, and writes both reports. */
void fuzz_run_audit(nzk_audit *audit);

/* Whether C4 has passed, and no check has failed. */
bool fuzz_audit_holds(const nzk_audit *audit);

/* Of one input, under the set's policy. NULL if the options are refused. */
nzk_period *fuzz_open_period(const char *input, nzk_period_options options);

/* Reads the period without checking a proof, and writes each report. False if the update fails. */
bool fuzz_read_period(nzk_period *period);

#endif
