/* Challenging a receipt, and tying a reply to its challenge. */
#include <stdio.h>

#include "audit/engine.h"
#include "audit/words.h"
#include "src/terminal/overwrite.h"

/* It passes in nzk_audit_conclude, once every chosen layer has. */
void nzk_check_challenge(nzk_audit *audit)
{
    const struct nzk_audit_private *engine = audit->engine;
    nzk_error error;
    if (engine->terms.challenge_path == NULL)
        nzk_check_set(audit, NZK_CHECK_CHALLENGE, NZK_STATE_ABSENT, "none given");
    else if (nzk_challenge_check(&engine->terms.challenge, &engine->archive.manifest, &error) !=
             NZK_OK)
        nzk_check_set(audit, NZK_CHECK_CHALLENGE, NZK_STATE_FAILED, "%s", error.message);
    else
        nzk_check_set(audit, NZK_CHECK_CHALLENGE, NZK_STATE_SKIPPED,
                      "this is the run that was challenged, but not every chosen layer has passed");
}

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
    if (audit->checks[NZK_CHECK_MODEL].state != NZK_STATE_PASSED ||
        audit->engine->obstacle.message[0] != 0)
        return nzk_fail(error, NZK_BAD_INPUT, "%s", audit->engine->obstacle.message);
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
    nzk_challenge_start(&challenge, &audit->engine->archive.manifest);
    for (uint32_t block = 0; block + 2 < audit->layer_count; block++)
        challenge.chosen[block + 1] = triage->chosen[block];
    (void)snprintf(challenge.triage, sizeof challenge.triage, "%s", nzk_triage_name(triage->mode));
    challenge.seed = triage->seed;
    return nzk_challenge_write(path, &challenge, error);
}
