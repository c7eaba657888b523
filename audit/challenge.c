/* Challenging a receipt. */
#include <stdio.h>

#include "audit/internal.h"
#include "audit/phrases.h"
#include "formats/overwrite.h"

static nzk_status check_worth_challenging(const nzk_audit *audit, nzk_error *error)
{
    if (audit->statement == NULL || audit->expected_from == NZK_EXPECTED_NONE)
        return nzk_fail(error, NZK_BAD_INPUT, "%s", audit->reason.message);
    for (nzk_check check = 0; check < NZK_CHECK_COUNT; check++) {
        bool wants_proofs = check == NZK_CHECK_PROOFS || check == NZK_CHECK_CHALLENGE;
        if (audit->checks[check].state == NZK_STATE_FAILED && !(audit->receipt && wants_proofs))
            return nzk_fail(error, NZK_REJECTED, "%s failed: %s", nzk_check_title(check),
                            audit->checks[check].detail.message);
    }
    if (nzk_audit_obstacle(error, audit))
        return NZK_BAD_INPUT;
    return NZK_OK;
}

nzk_status nzk_audit_write_challenge(const nzk_audit *audit, const nzk_triage *triage,
                                     const char *path, nzk_error *error)
{
    nzk_status status = check_worth_challenging(audit, error);
    if (status == NZK_OK)
        status = nzk_check_overwrite(path, false, error);
    if (status != NZK_OK)
        return status;
    nzk_challenge challenge;
    nzk_challenge_start(&challenge, &audit->inner->archive.manifest);
    for (uint32_t block = 0; block + 2 < audit->layer_count; block++)
        challenge.chosen[block + 1] = triage->chosen[block];
    (void)snprintf(challenge.triage, sizeof challenge.triage, "%s", nzk_triage_name(triage->mode));
    challenge.seed = triage->seed;
    return nzk_challenge_write(path, &challenge, error);
}

nzk_status nzk_audit_challenge_as_told(nzk_triage *triage, nzk_audit *audit, const char *path,
                                       nzk_error *error)
{
    if (audit->verdict == NZK_VERDICT_UNVERIFIED)
        (void)nzk_audits_run(&audit, 1, NULL); /* this checks C4, and nothing can cancel it */
    if (audit->verdict != NZK_VERDICT_UNVERIFIED)
        return nzk_fail(error,
                        audit->verdict == NZK_VERDICT_REJECTED ? NZK_REJECTED : NZK_BAD_INPUT, "%s",
                        audit->reason.message);
    nzk_status status = nzk_audit_plan_as_told(triage, audit, error);
    return status == NZK_OK ? nzk_audit_write_challenge(audit, triage, path, error) : status;
}
