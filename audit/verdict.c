/* From the results of the checks to the verdict. Nothing else sets one. */
#include <string.h>

#include "audit/engine.h"
#include "audit/words.h"

typedef struct {
    size_t proofs, passed, running, failures;
    uint32_t first_layer;                 /* of the first failure */
    const nzk_audit_proof *first_failure; /* or NULL */
} tally;

static nzk_state layer_state(const nzk_audit_layer *layer)
{
    static const nzk_state by_rank[] = {NZK_STATE_FAILED, NZK_STATE_RUNNING, NZK_STATE_ABSENT,
                                        NZK_STATE_SKIPPED};
    for (size_t rank = 0; rank < sizeof by_rank / sizeof *by_rank; rank++)
        for (size_t i = 0; i < layer->proof_count; i++)
            if (layer->proofs[i].state == by_rank[rank])
                return by_rank[rank];
    return NZK_STATE_PASSED;
}

static void count_proof(tally *count, uint32_t layer, const nzk_audit_proof *proof)
{
    count->proofs++;
    count->passed += proof->state == NZK_STATE_PASSED;
    count->running += proof->state == NZK_STATE_RUNNING;
    if (nzk_proof_is_failure(proof) && count->failures++ == 0) {
        count->first_layer = layer;
        count->first_failure = proof;
    }
}

static tally count_layers(nzk_audit *audit)
{
    tally count = {0};
    audit->blocks_passed = 0;
    audit->fisher_passed = 0;
    for (uint32_t index = 0; index < audit->layer_count; index++) {
        nzk_audit_layer *layer = &audit->layers[index];
        layer->state = layer_state(layer);
        for (size_t i = 0; i < layer->proof_count; i++)
            count_proof(&count, index, &layer->proofs[i]);
        if (layer->kind == NZK_BLOCK && layer->state == NZK_STATE_PASSED) {
            audit->blocks_passed++;
            audit->fisher_passed += layer->fisher_share;
        }
    }
    if (audit->scores_from != NZK_SCORES_NONE && audit->blocks_passed + 2 == audit->layer_count)
        audit->fisher_passed = 1;
    return count;
}

static void fail_proofs(nzk_audit *audit, const tally *count)
{
    const nzk_audit_proof *proof = count->first_failure;
    nzk_phrase name = nzk_say_layer(audit, count->first_layer, proof->half), others = {""};
    if (count->failures > 1)
        others = nzk_say("; %s did not pass either",
                         nzk_say_count(count->failures - 1, "other proof").text);
    if (audit->receipt)
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_FAILED,
                      "the proof of %s is absent, as all are: this is a receipt", name.text);
    else if (proof->state == NZK_STATE_ABSENT)
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_FAILED, "the proof of %s is absent%s",
                      name.text, others.text);
    else
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_FAILED, "%s: %s%s", name.text,
                      proof->failure, others.text);
}

static void conclude_proofs(nzk_audit *audit, const tally *count)
{
    if (count->first_failure != NULL)
        fail_proofs(audit, count);
    else if (count->running > 0)
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_RUNNING, "checking %s",
                      nzk_say_count(count->running, "proof").text);
    else if (count->passed == count->proofs)
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_PASSED, "all %zu proofs hold",
                      count->proofs);
    else if (count->passed > 0)
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_PASSED,
                      "%zu of the %zu proofs checked, with no failure", count->passed,
                      count->proofs);
    else
        nzk_check_set(audit, NZK_CHECK_PROOFS, NZK_STATE_SKIPPED, "%s",
                      audit->receipt ? "a receipt holds no proof" : "not checked");
}

static void conclude_challenge(nzk_audit *audit)
{
    if (audit->checks[NZK_CHECK_CHALLENGE].state != NZK_STATE_SKIPPED)
        return;
    for (uint32_t layer = 0; layer < audit->layer_count; layer++)
        if (audit->engine->terms.challenge.chosen[layer] &&
            audit->layers[layer].state != NZK_STATE_PASSED)
            return;
    nzk_check_set(audit, NZK_CHECK_CHALLENGE, NZK_STATE_PASSED,
                  "this is the run that was challenged, and every chosen layer passed");
}

/* Writes a sentence for each failed check, as far as they fit. False if there is none. */
static bool list_failures(nzk_audit *audit)
{
    nzk_error *reason = &audit->reason;
    reason->message[0] = 0;
    for (nzk_check check = 0; check < NZK_CHECK_COUNT; check++) {
        if (audit->checks[check].state != NZK_STATE_FAILED)
            continue;
        const char *title = nzk_check_title(check), *detail = audit->checks[check].detail.message;
        bool first = reason->message[0] == 0;
        bool fits = first || strlen(reason->message) + strlen(detail) + 200 < sizeof *reason;
        nzk_error_set(reason, "%s%s%s failed%s%s.", reason->message, first ? "" : " ", title,
                      fits ? ": " : "", fits ? detail : "");
    }
    return reason->message[0] != 0;
}

static void explain_accepted(nzk_audit *audit)
{
    nzk_error_set(&audit->reason,
                  "The expected model, given %s and these settings, gives this answer. Every one "
                  "of its %u layers is proved.",
                  audit->prompt != NULL ? "this prompt" : "some prompt of this length",
                  audit->layer_count);
}

static void explain_partial(nzk_audit *audit)
{
    nzk_phrase share = {""};
    bool embedding = audit->layers[0].state == NZK_STATE_PASSED;
    bool head = audit->layers[audit->layer_count - 1].state == NZK_STATE_PASSED;
    if (audit->scores_from != NZK_SCORES_NONE)
        share = nzk_say(", %s of the Fisher total", nzk_say_share(audit->fisher_passed).text);
    nzk_error_set(&audit->reason, "%u of %s checked%s%s%s. Not a full audit.", audit->blocks_passed,
                  nzk_say_count(audit->layer_count - 2, "block").text, share.text,
                  embedding ? "" : ", without the embedding", head ? "" : ", without the head");
}

static nzk_verdict stop_at(nzk_audit *audit, const nzk_error *cause)
{
    audit->reason = *cause;
    return NZK_VERDICT_ERROR;
}

static nzk_verdict judge(nzk_audit *audit, const tally *count)
{
    const struct nzk_audit_private *engine = audit->engine;
    if (audit->expected_from == NZK_EXPECTED_NONE)
        return stop_at(audit, &engine->obstacle);
    if (list_failures(audit))
        return NZK_VERDICT_REJECTED;
    if (engine->obstacle.message[0] != 0)
        return stop_at(audit, &engine->obstacle);
    if (engine->problem.message[0] != 0)
        return stop_at(audit, &engine->problem);
    if (audit->checks[NZK_CHECK_MODEL].state != NZK_STATE_PASSED ||
        audit->checks[NZK_CHECK_CHAIN].state != NZK_STATE_PASSED ||
        audit->checks[NZK_CHECK_STATEMENT].state != NZK_STATE_PASSED || count->passed == 0) {
        nzk_error_set(&audit->reason, "%s",
                      audit->receipt ? "This is a receipt. It proves nothing by itself."
                                     : "The proofs are not checked yet, so all is only claimed.");
        return NZK_VERDICT_UNVERIFIED;
    }
    if (count->passed < count->proofs) {
        explain_partial(audit);
        return NZK_VERDICT_PARTIAL;
    }
    explain_accepted(audit);
    return NZK_VERDICT_ACCEPTED;
}

void nzk_audit_conclude(nzk_audit *audit)
{
    if (audit->statement == NULL)
        return;
    tally count = count_layers(audit);
    conclude_proofs(audit, &count);
    conclude_challenge(audit);
    audit->verdict = judge(audit, &count);
}
