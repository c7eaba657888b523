/* The top of the verifier. An archive is accepted if
 *     C1  it is of the expected model,
 *     C2  its boundaries give its chain,
 *     C3  every layer's proof holds between that layer's boundaries,
 *     C4  its texts are the tokens at the chain's two ends,
 * and nothing else that it carries, or that the auditor expects, is false. */
#include "audit/verify/checks.h"

void nzk_case_check_quickly(nzk_case *item)
{
    nzk_case_record(item, NZK_CHECK_MODEL, nzk_check_model); /* C1 */
    nzk_case_record(item, NZK_CHECK_CHAIN, nzk_check_chain); /* C2 */
    nzk_case_record(item, NZK_CHECK_EXPECTATIONS, nzk_check_expectations);
    nzk_case_record(item, NZK_CHECK_SIGNATURES, nzk_check_signatures);
    nzk_case_record(item, NZK_CHECK_TIME_STAMPS, nzk_check_time_stamps);
    nzk_case_record(item, NZK_CHECK_CHALLENGE, nzk_check_challenge);
}

/* A small forgery can claim a long text, so such a text gets the cheap steps first, and each step
 * only if nothing has failed so far. */
void nzk_cases_check(nzk_case *const *cases, size_t count, const nzk_runner *runner)
{
    nzk_batch *batch = nzk_batch_start(cases, count, runner);
    if (batch == NULL)
        return;
    nzk_batch_check_long_statements(batch); /* C4 */
    nzk_batch_check_long_lengths(batch);    /* C3: each proof is as long as its claims call for */
    nzk_batch_check_long_cheapest(batch);   /* C3: the proof that needs the fewest generators */
    nzk_batch_check_rest(batch);            /* C3: all other proofs; and C4 of the short texts */
    nzk_batch_free(batch);
}

nzk_verdict nzk_case_verdict(const nzk_case *item)
{
    bool expected = item->expected.model_id != NULL; /* anyone can prove a model of their own */
    bool checkable = expected && item->card != NULL && !nzk_case_is_blocked(item);
    bool standing = nzk_case_state(item, NZK_CHECK_MODEL) == NZK_STATE_PASSED &&
                    nzk_case_state(item, NZK_CHECK_CHAIN) == NZK_STATE_PASSED &&
                    nzk_case_state(item, NZK_CHECK_STATEMENT) == NZK_STATE_PASSED;
    size_t proved = nzk_case_count_proofs(item, NZK_STATE_PASSED);

    nzk_verdict verdict = NZK_VERDICT_REJECTED;
    if (expected && nzk_case_has_failed(item))
        return verdict;
    if (!checkable)
        verdict = NZK_VERDICT_ERROR;
    else if (!standing || proved == 0)
        verdict = NZK_VERDICT_UNVERIFIED;
    else if (proved < item->proof_count)
        verdict = NZK_VERDICT_PARTIAL;
    else
        verdict = NZK_VERDICT_ACCEPTED;
    return verdict;
}
