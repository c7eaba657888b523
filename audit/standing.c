#include "audit/standing.h"

bool nzk_audit_is_reply(const nzk_audit *audit)
{
    return audit->checks[NZK_CHECK_CHALLENGE].state != NZK_STATE_ABSENT;
}

bool nzk_audit_lacks_model(const nzk_audit *audit)
{
    return audit->expected_from == NZK_EXPECTED_NONE ||
           (audit->description == NULL && audit->verdict == NZK_VERDICT_ERROR);
}

bool nzk_audit_lacks_challenge(const nzk_audit *audit)
{
    if (audit->receipt || audit->joint != NULL || nzk_audit_is_reply(audit))
        return false;
    for (uint32_t i = 0; i < audit->layer_count; i++)
        if (audit->layers[i].proof_bytes == 0)
            return true;
    return false;
}

bool nzk_audit_is_worth_running(const nzk_audit *audit)
{
    return audit->verdict != NZK_VERDICT_ERROR &&
           audit->checks[NZK_CHECK_MODEL].state == NZK_STATE_PASSED;
}

bool nzk_audit_has_work(const nzk_audit *audit)
{
    for (size_t i = 0; i < audit->proof_count; i++)
        if (audit->proofs[i].asked && audit->proofs[i].state != NZK_STATE_PASSED)
            return true;
    return false;
}

bool nzk_proof_has_failed(const nzk_audit_proof *proof)
{
    return proof->state == NZK_STATE_FAILED || (proof->state == NZK_STATE_ABSENT && proof->asked);
}

nzk_proof_failure nzk_audit_failure(const nzk_audit *audit)
{
    nzk_proof_failure failure = {.state = NZK_STATE_SKIPPED};
    for (size_t i = 0; i < audit->proof_count; i++) {
        const nzk_audit_proof *proof = &audit->proofs[i];
        if (failure.state != NZK_STATE_FAILED && nzk_proof_has_failed(proof))
            failure = (nzk_proof_failure){proof->state, proof->cover.first_layer, proof->half};
    }
    return failure;
}

bool nzk_failure_stands(const nzk_proof_failure *failure, bool as_reply)
{
    return failure->state == NZK_STATE_FAILED || (failure->state == NZK_STATE_ABSENT && !as_reply);
}

void nzk_audit_ask_again(nzk_audit *audit, const nzk_proof_failure *failure)
{
    if (nzk_failure_stands(failure, nzk_audit_is_reply(audit)))
        nzk_audit_ask_layer(audit, failure->layer, failure->half);
}

void nzk_audit_ask_owed(nzk_audit *audit)
{
    if (!nzk_audit_is_reply(audit)) {
        nzk_audit_ask_all(audit);
        return;
    }
    for (size_t i = 0; i < audit->proof_count; i++)
        if (audit->proofs[i].bytes != NULL)
            nzk_audit_ask_layer(audit, audit->proofs[i].cover.first_layer, audit->proofs[i].half);
    /* This comes last, since any later asking would clear the error that it may find. */
    nzk_audit_ask_as_told(audit);
}
