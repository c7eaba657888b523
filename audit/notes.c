/* What a verdict leaves open. */
#include <inttypes.h>

#include "audit/internal.h"
#include "audit/phrases.h"
#include "src/chat/chat.h"

static nzk_phrase say_detection(const nzk_triage *triage)
{
    double worst = nzk_triage_catches_worst(triage, 1);
    nzk_phrase average = nzk_say_chance(nzk_triage_catches_average(triage, 1));
    if (worst == 0)
        return nzk_say("A bad block among those left out is never caught: topk is predictable, so "
                       "a provider can avoid it.");
    if (worst < 0.001)
        return nzk_say("One bad block is caught %s of the time on average, but almost never in "
                       "layer %u.",
                       average.text, triage->worst_block + 1);
    return nzk_say("One bad block is caught at least %s of the time (%s on average), and within "
                   "10 such audits at least %s.",
                   nzk_say_chance(worst).text, average.text,
                   nzk_say_chance(nzk_triage_catches_worst(triage, 10)).text);
}

size_t nzk_triage_notes(nzk_phrase *out, const nzk_triage *triage, nzk_scores_from scores_from)
{
    size_t count = 0;
    if (triage->budget == triage->blocks)
        return 0;
    out[count++] = say_detection(triage);
    out[count++] = nzk_say("The %s triage, with seed %" PRIu64 ", chose %s %s.",
                           nzk_triage_name(triage->mode), triage->seed,
                           triage->budget == 1 ? "layer" : "layers", nzk_say_chosen(triage).text);
    if (scores_from != NZK_SCORES_NONE)
        out[count++] =
            nzk_say("The Fisher scores are %s. A uniform choice covers %s of their "
                    "total on average.",
                    nzk_say_scores(scores_from).text, nzk_say_share(triage->uniform_coverage).text);
    return count;
}

const char *nzk_seed_warning(const nzk_audit *audit, const nzk_triage *triage)
{
    const nzk_audit_options *options = &audit->inner->auditor->options;
    bool matters = triage->budget < triage->blocks && triage->mode != NZK_TRIAGE_TOPK;
    if (!matters || !options->has_seed || options->seed != triage->seed)
        return NULL;
    return "These chances hold only if the provider could not know the seed.";
}

static bool triage_has_passed(const nzk_audit *audit)
{
    for (uint32_t block = 0; audit->triage != NULL && block < audit->triage->blocks; block++)
        if (audit->triage->chosen[block] && audit->layers[block + 1].state != NZK_STATE_PASSED)
            return false;
    return audit->triage != NULL;
}

static size_t note_triage(nzk_phrase *out, const nzk_audit *audit)
{
    if (audit->verdict != NZK_VERDICT_PARTIAL || !triage_has_passed(audit))
        return 0;
    size_t count = nzk_triage_notes(out, audit->triage, audit->scores_from);
    const char *warning = nzk_seed_warning(audit, audit->triage);
    if (warning != NULL)
        out[count++] = nzk_say("%s", warning);
    return count;
}

static bool has_all_proofs(const nzk_audit *audit)
{
    for (uint32_t layer = 0; layer < audit->layer_count; layer++)
        if (!nzk_archive_has_layer(&audit->inner->archive, layer))
            return false;
    return true;
}

/* Proofs that were asked for, and that a run passed over because of a cheaper failure. */
static size_t count_spared(const nzk_audit *audit)
{
    size_t count = 0;
    for (size_t i = 0; i < audit->proof_count; i++)
        count += audit->proofs[i].asked && audit->proofs[i].state == NZK_STATE_SKIPPED;
    return count;
}

static size_t note_joint(nzk_phrase *out, const nzk_audit *audit)
{
    const nzk_audit_options *options = &audit->inner->auditor->options;
    nzk_state state = audit->joint != NULL ? audit->joint->state : NZK_STATE_ABSENT;
    size_t count = 0;
    if (state == NZK_STATE_FAILED)
        out[count++] =
            nzk_say("A joint proof is checked only whole, so its failure names no layer.");
    if (state == NZK_STATE_PASSED && (options->budget != NULL || options->layers != NULL))
        out[count++] =
            nzk_say("A joint proof is checked only whole, so every layer was checked, and "
                    "choosing some saved no work.");
    return count;
}

nzk_phrase nzk_say_sampling(const nzk_audit *audit)
{
    const nzk_case *item = &audit->inner->item;
    if (audit->sampling == NZK_SAMPLING_GREEDY)
        return nzk_say("The answer is greedy, so nothing was drawn.");
    if (audit->sampling == NZK_SAMPLING_PINNED)
        return nzk_say("The answer is sampled, and you pinned all that the draw depends on. If the "
                       "client fixed those, the provider could not draw again.");
    nzk_phrase list = {""};
    for (size_t i = 0; audit->text != NULL && nzk_case_unpinned_input(item, i) != NULL; i++)
        list = nzk_say("%s%s%s", list.text, i == 0 ? " Not pinned: " : ", ",
                       nzk_case_unpinned_input(item, i));
    return nzk_say(
        "The answer is sampled, and the provider may have picked it among many. It is only "
        "fair if the client fixed the prompt, the nonce and the settings.%s%s",
        list.text, list.text[0] != 0 ? "." : "");
}

/* Only for a verdict that stands, and so once C4 has passed. */
static size_t note_conversation(nzk_phrase *out, const nzk_audit *audit)
{
    const nzk_case *item = &audit->inner->item;
    size_t count = 0;
    if (audit->hidden_length > 0)
        out[count++] = nzk_say("The prompt starts with %s, which can force any answer. %s",
                               nzk_say_count(audit->hidden_length, "hidden token").text,
                               item->expected.hidden_prefix != NULL
                                   ? "They are those of the commitment that you pinned."
                                   : "Pin their commitment with --hidden-prefix.");
    if (item->rival_format != NULL)
        out[count++] =
            nzk_say("The provider chose the chat format; the model's tokenizer also "
                    "admits %s, which may give another answer. Pin it with --chat-format.",
                    item->rival_format);
    if (audit->sampling != NZK_SAMPLING_GREEDY)
        out[count++] = nzk_say_sampling(audit);
    return count;
}

static size_t note_other_openings(nzk_phrase *out, const nzk_audit *audit)
{
    nzk_chat_loss loss = audit->chat != NULL ? nzk_chat_loss_of(audit->chat) : NZK_RENDERS_ALL;
    if (audit->prompt_binding != NZK_FIXES_WORDING && loss == NZK_RENDERS_ALL)
        return 0;
    *out = nzk_say("The commitment holds the prompt's tokens. A text that differs in white space, "
                   "or in how a character is spelled, may open it too.%s",
                   loss == NZK_MERGES_SYSTEM ? " Nor does this chat format tell a system text from "
                                               "the start of a user's message."
                                             : "");
    return 1;
}

size_t nzk_audit_notes(nzk_phrase out[NZK_MAX_NOTES], const nzk_audit *audit)
{
    const nzk_statement *statement = audit->statement;
    if (statement == NULL)
        return 0;
    size_t count = note_triage(out, audit);
    count += note_joint(out + count, audit);
    bool stands = audit->verdict == NZK_VERDICT_ACCEPTED || audit->verdict == NZK_VERDICT_PARTIAL ||
                  audit->unproved;
    if (audit->inner->mandate.model_warning != NULL)
        out[count++] = nzk_say("%s", audit->inner->mandate.model_warning);
    if (count_spared(audit) > 0)
        out[count++] = nzk_say("The audit stopped at this failure, with %s unchecked.",
                               nzk_say_count(count_spared(audit), "proof").text);
    if (audit->receipt && audit->verdict != NZK_VERDICT_UNVERIFIED)
        out[count++] = nzk_say("A receipt alone proves nothing. Challenge it with `nzk challenge`, "
                               "and verify the reply with --challenge.");
    if (audit->verdict == NZK_VERDICT_REJECTED && !audit->receipt &&
        audit->inner->mandate.challenge_path == NULL && !has_all_proofs(audit))
        out[count++] = nzk_say("If this is the reply to a challenge, give it with --challenge.");
    if (stands && audit->prompt == NULL)
        out[count++] = nzk_say("The prompt is private. Without --opening this is only about some "
                               "prompt of %s, not about any that you know.",
                               nzk_say_count(statement->prompt_length, "token").text);
    if (stands && audit->prompt_binding == NZK_FIXES_ONLY_PART)
        out[count++] =
            nzk_say("The model has no token for some of the prompt's characters, and did "
                    "not read them. Other text in their place has the same answer%s.",
                    statement->private_prompt ? ", and opens the same commitment" : "");
    if (stands && statement->private_prompt)
        count += note_other_openings(out + count, audit);
    if (stands)
        count += note_conversation(out + count, audit);
    if (audit->nonce_seen_in != NULL)
        out[count++] = nzk_say("Its nonce was seen before, in %s.", audit->nonce_seen_in);
    return count;
}
