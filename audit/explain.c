/* The words for what the verifier found: each check's detail, and the verdict's reason. */
#include <string.h>

#include "audit/internal.h"
#include "audit/phrases.h"
#include "audit/verify/thread.h"

static nzk_phrase say_model(const nzk_audit *audit, nzk_state state)
{
    if (state == NZK_STATE_PASSED)
        return nzk_say("the expected id; all %u Merkle paths lead to it", audit->layer_count);
    return nzk_say("%s", audit->expected_from == NZK_EXPECTED_NONE
                             ? "no model is expected"
                             : "the id is the expected one, but the paths need the card");
}

static nzk_phrase say_chain(const nzk_audit *audit, nzk_state state)
{
    (void)state; /* it either passes or fails */
    return nzk_say("all %u links follow from the boundaries", audit->layer_count);
}

/* It names the first failure, and counts the others. */
static nzk_phrase say_failed_proofs(const nzk_audit *audit)
{
    const nzk_audit_proof *first = audit->proofs;
    size_t failures = 0;
    for (size_t i = 0; i < audit->proof_count; i++)
        if (nzk_case_proof_fails(&audit->inner->item.proofs[i]) && failures++ == 0)
            first = &audit->proofs[i];
    nzk_phrase name = nzk_say_proof(audit, first), others = {""};
    if (failures > 1)
        others =
            nzk_say("; %s did not pass either", nzk_say_count(failures - 1, "other proof").text);
    if (audit->receipt)
        return nzk_say("the proof of %s is absent, as all are: this is a receipt", name.text);
    if (first->state == NZK_STATE_ABSENT)
        return nzk_say("the proof of %s is absent%s", name.text, others.text);
    return nzk_say("%s: %s%s", name.text, first->failure, others.text);
}

static nzk_phrase say_proofs(const nzk_audit *audit, nzk_state state)
{
    const nzk_case *item = &audit->inner->item;
    size_t count = nzk_case_count_proofs(item, state);
    if (state == NZK_STATE_FAILED)
        return say_failed_proofs(audit);
    if (state == NZK_STATE_RUNNING)
        return nzk_say("checking %s", nzk_say_count(count, "proof").text);
    if (state != NZK_STATE_PASSED)
        return nzk_say("%s", audit->receipt ? "a receipt holds no proof" : "not checked");
    if (audit->joint != NULL)
        return nzk_say("the joint proof of all %u layers holds", audit->layer_count);
    if (count == item->proof_count)
        return nzk_say("all %zu proofs hold", count);
    return nzk_say("%zu of the %zu proofs checked, with no failure", count, item->proof_count);
}

static nzk_phrase say_statement(const nzk_audit *audit, nzk_state state)
{
    return nzk_say("%s", state != NZK_STATE_PASSED ? "not checked"
                         : audit->prompt != NULL   ? "the texts are the committed tokens"
                                                   : "the answer is the committed tokens");
}

static nzk_phrase say_expectations(const nzk_audit *audit, nzk_state state)
{
    if (state == NZK_STATE_ABSENT)
        return nzk_say("none given");
    if (state == NZK_STATE_SKIPPED)
        return nzk_say("none has failed, but %s",
                       audit->inner->opening != NULL
                           ? "C4 has not shown that the opening is this archive's"
                           : "some wait for C4");
    const char *names[NZK_MAX_EXPECTATIONS];
    size_t count = nzk_expectation_names(names, &audit->inner->item.expected);
    nzk_phrase list = {"as expected"};
    for (size_t i = 0; i < count; i++)
        list = nzk_say("%s%s %s", list.text, i == 0 ? ":" : ",", names[i]);
    return list;
}

static nzk_phrase say_signatures(const nzk_audit *audit, nzk_state state)
{
    if (state == NZK_STATE_ABSENT)
        return nzk_say("not signed");
    if (state == NZK_STATE_SKIPPED)
        return nzk_say("%s; give --signer to expect a key",
                       nzk_say_count(audit->signature_count, "unknown signer").text);
    return nzk_say("signed by %s", audit->inner->item.expected.signer_count == 1
                                       ? "the expected key"
                                       : "every expected key");
}

static nzk_phrase say_time_stamps(const nzk_audit *audit, nzk_state state)
{
    if (state == NZK_STATE_ABSENT)
        return nzk_say("not time-stamped");
    if (state == NZK_STATE_SKIPPED)
        return nzk_say("%s; give --tsa-ca to expect an authority",
                       nzk_say_count(audit->stamp_count, "claimed time").text);
    const char *earliest = "";
    for (size_t i = 0; i < audit->stamp_count; i++) {
        const nzk_audit_stamp *stamp = &audit->stamps[i];
        if (stamp->state == NZK_STATE_PASSED &&
            (earliest[0] == 0 || strcmp(stamp->existed_by, earliest) < 0))
            earliest = stamp->existed_by;
    }
    return nzk_say("the manifest existed by %s", earliest);
}

static nzk_phrase say_challenge(const nzk_audit *audit, nzk_state state)
{
    (void)audit;
    if (state == NZK_STATE_ABSENT)
        return nzk_say("none given");
    return nzk_say("this is the run that was challenged, %s",
                   state == NZK_STATE_PASSED ? "and every chosen layer passed"
                                             : "but not every chosen layer has passed");
}

static nzk_phrase say_ancestor(const nzk_audit *audit, size_t index)
{
    const nzk_audit_ancestor *ancestor = &audit->ancestors[index];
    return nzk_say("its %s %s", ancestor == audit->parent ? "parent" : "ancestor",
                   ancestor->path != NULL ? ancestor->path : nzk_say_digest(&ancestor->run).text);
}

/* Empty if every ancestor has the proofs that were needed. */
static nzk_phrase say_lacking(const nzk_audit *audit)
{
    size_t first = 0;
    size_t count = nzk_case_count_ancestors(&first, &audit->inner->item, NZK_ANCESTOR_LACKING);
    if (count == 0)
        return (nzk_phrase){""};
    return nzk_say("%s is a receipt, or lacks some proofs%s", say_ancestor(audit, first).text,
                   count > 1 ? nzk_say(", as with %zu more", count - 1).text : "");
}

static nzk_phrase say_ancestors(const nzk_audit *audit, nzk_state state)
{
    nzk_phrase lacking = say_lacking(audit);
    nzk_phrase all = audit->ancestor_count == 1 ? nzk_say("its parent")
                                                : nzk_say("all %zu", audit->ancestor_count);
    if (state != NZK_STATE_PASSED)
        return nzk_say("%s", state == NZK_STATE_ABSENT ? "it has no parent" : "not checked");
    if (lacking.text[0] != 0)
        return lacking;
    if (nzk_case_count_proofs(&audit->inner->item, NZK_STATE_PASSED) == 0)
        return nzk_say("its statement continues %s; no proof was checked", all.text);
    return nzk_say("the same layers hold in %s, with the keys and values that it reuses", all.text);
}

static nzk_phrase say_log(const nzk_audit *audit, nzk_state state)
{
    return state == NZK_STATE_PASSED ? nzk_say_logged(audit->logged) : nzk_say("none given");
}

/* The verifier knows an ancestor by its hash alone. */
static void name_failed_file(nzk_error *detail, const nzk_audit *audit)
{
    size_t first = 0;
    if (nzk_case_count_ancestors(&first, &audit->inner->item, NZK_ANCESTOR_FAILED) == 0 ||
        audit->ancestors[first].path == NULL)
        return;
    nzk_error cause = *detail;
    nzk_error_set(detail, "%s (see %s)", cause.message, audit->ancestors[first].path);
}

/* A check that failed, or could not be made, shows the verifier's own cause. Where C3 failed on
 * some proof, that proof keeps the cause. */
static void explain_check(nzk_audit *audit, nzk_check check)
{
    static nzk_phrase (*const say[NZK_CHECK_COUNT])(const nzk_audit *, nzk_state) = {
        [NZK_CHECK_MODEL] = say_model,
        [NZK_CHECK_CHAIN] = say_chain,
        [NZK_CHECK_PROOFS] = say_proofs,
        [NZK_CHECK_STATEMENT] = say_statement,
        [NZK_CHECK_EXPECTATIONS] = say_expectations,
        [NZK_CHECK_SIGNATURES] = say_signatures,
        [NZK_CHECK_TIME_STAMPS] = say_time_stamps,
        [NZK_CHECK_CHALLENGE] = say_challenge,
        [NZK_CHECK_ANCESTORS] = say_ancestors,
        [NZK_CHECK_LOG] = say_log,
    };
    const nzk_finding *finding = nzk_case_finding(&audit->inner->item, check);
    nzk_check_result *result = &audit->checks[check];
    if (finding->state == NZK_STATE_FAILED || finding->blocked)
        result->detail = finding->cause;
    else
        nzk_error_set(&result->detail, "%s", say[check](audit, result->state).text);
}

/* Writes a sentence for each failed check, as far as they fit. */
static void list_failures(nzk_audit *audit)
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
}

static void explain_accepted(nzk_audit *audit)
{
    const char *prompt = audit->prompt == NULL      ? "some prompt of this length"
                         : audit->hidden_length > 0 ? "a hidden text, then this prompt,"
                                                    : "this prompt";
    nzk_phrase thread = {""};
    if (audit->ancestor_count > 0)
        thread =
            nzk_say(", as in its %s", audit->ancestor_count == 1
                                          ? "parent"
                                          : nzk_say_count(audit->ancestor_count, "ancestor").text);
    if (audit->statement->answer_length == 0)
        nzk_error_set(&audit->reason,
                      "This archive has no answer. It shows only that the expected model has read "
                      "%s for later turns. Every one of its %u layers is proved%s.",
                      prompt, audit->layer_count, thread.text);
    else
        nzk_error_set(&audit->reason,
                      "The expected model, given %s and these settings, gives this answer. Every "
                      "one of its %u layers is proved%s.",
                      prompt, audit->layer_count, thread.text);
}

static void explain_partial(nzk_audit *audit)
{
    nzk_phrase share = {""};
    bool embedding = audit->layers[0].state == NZK_STATE_PASSED;
    bool head = audit->layers[audit->layer_count - 1].state == NZK_STATE_PASSED;
    if (audit->scores_from != NZK_SCORES_NONE)
        share = nzk_say(", %s of the Fisher total", nzk_say_share(audit->fisher_passed).text);
    nzk_phrase lacking = say_lacking(audit);
    nzk_error_set(&audit->reason, "%u of %s checked%s%s%s%s%s. Not a full audit.",
                  audit->blocks_passed, nzk_say_count(audit->layer_count - 2, "block").text,
                  share.text, embedding ? "" : ", without the embedding",
                  head ? "" : ", without the head", lacking.text[0] != 0 ? ": " : "", lacking.text);
}

static void explain_trouble(nzk_audit *audit)
{
    const struct nzk_audit_private *inner = audit->inner;
    const nzk_finding *ancestors = &inner->item.findings[NZK_CHECK_ANCESTORS];
    nzk_phrase damaged = {""};
    if (inner->unreadable_count > 0)
        damaged = nzk_say(" Of the files there, %zu cannot be read, such as %s.",
                          inner->unreadable_count, inner->unreadable.message);
    if (inner->item.trouble.message[0] != 0 || !ancestors->blocked)
        audit->reason = inner->item.trouble;
    else
        nzk_error_set(&audit->reason,
                      "Its ancestors cannot be checked: %s. They are looked for among the archives "
                      "given, in this one's folder and under --parent.%s",
                      ancestors->cause.message, damaged.text);
}

static const char *say_unverified(const nzk_audit *audit)
{
    if (audit->unproved)
        return "Nothing has failed, but no proof was checked: it is only claimed that the model "
               "gave this answer.";
    return audit->receipt ? "This is a receipt. It proves nothing by itself."
                          : "The proofs are not checked yet, so all is only claimed.";
}

bool nzk_audit_obstacle(nzk_error *out, const nzk_audit *audit)
{
    const struct nzk_audit_private *inner = audit->inner;
    if (inner->obstacle.message[0] != 0) {
        nzk_error_set(out, "%s", inner->obstacle.message);
        return true;
    }
    /* The first four are C1 to C4, which are never blocked, and a run may be writing C4. It
     * may be writing the ancestors' too, and those that are missing may yet be found. */
    for (nzk_check check = NZK_CHECK_EXPECTATIONS; check < NZK_CHECK_COUNT; check++) {
        if (check != NZK_CHECK_ANCESTORS && inner->item.findings[check].blocked) {
            nzk_error_set(out, "%s cannot be checked: %s.", nzk_check_title(check),
                          inner->item.findings[check].cause.message);
            return true;
        }
    }
    return false;
}

void nzk_audit_explain(nzk_audit *audit)
{
    for (nzk_check check = 0; check < NZK_CHECK_COUNT; check++)
        explain_check(audit, check);
    if (audit->checks[NZK_CHECK_ANCESTORS].state == NZK_STATE_FAILED)
        name_failed_file(&audit->checks[NZK_CHECK_ANCESTORS].detail, audit);
    switch (audit->verdict) {
    case NZK_VERDICT_REJECTED:
        list_failures(audit);
        break;
    case NZK_VERDICT_ERROR:
        if (!nzk_audit_obstacle(&audit->reason, audit))
            explain_trouble(audit);
        break;
    case NZK_VERDICT_UNVERIFIED:
        nzk_error_set(&audit->reason, "%s", say_unverified(audit));
        break;
    case NZK_VERDICT_PARTIAL:
        explain_partial(audit);
        break;
    case NZK_VERDICT_ACCEPTED:
        explain_accepted(audit);
        break;
    }
}
