/* Counts, days, the use of models and signers, and the conclusion. */
#include <stdlib.h>

#include "audit/period/state.h"

static nzk_verdict overall(const nzk_period_counts *counts, const nzk_period *period)
{
    const size_t *verdicts = counts->verdicts;
    if (counts->findings > 0)
        return NZK_VERDICT_REJECTED;
    if (verdicts[NZK_ANSWER_ERROR] > 0)
        return NZK_VERDICT_ERROR;
    if (verdicts[NZK_ANSWER_PENDING] > 0 || period->progress.stage != NZK_PERIOD_DONE)
        return NZK_VERDICT_UNVERIFIED;
    return verdicts[NZK_ANSWER_ACCEPTED] == counts->answers ? NZK_VERDICT_ACCEPTED
                                                            : NZK_VERDICT_PARTIAL;
}

void nzk_period_count_locked(nzk_period_counts *out, const nzk_period *period,
                             const nzk_rows *answers)
{
    *out = (nzk_period_counts){.times = {NZK_NO_TIME, NZK_NO_TIME}};
    for (size_t i = 0; i < nzk_scope_size(period, answers); i++) {
        const nzk_row *lead = nzk_scope_at(period, answers, i);
        if (lead == NULL) {
            out->outside += answers == NULL && nzk_stands_for_answer(period, (uint32_t)i);
            continue;
        }
        const nzk_mark *mark = nzk_period_mark_of(period, lead);
        out->answers++;
        out->verdicts[lead->verdict]++;
        out->marked += mark->marked;
        out->reviewed += nzk_is_reviewed(mark, lead);
        out->noted += mark->note[0] != 0;
        nzk_span_widen(&out->times, lead->time);
        for (uint32_t at = lead->answer; at != NZK_NO_ROW; at = period->rows[at].next) {
            const nzk_row *row = &period->rows[at];
            out->files += row->state != NZK_ROW_RETIRED && row->state != NZK_ROW_ABSENT;
            out->remembered_files += row->state == NZK_ROW_CHECKED && row->remembered;
        }
    }
    nzk_period_count_findings(out->kinds, period, answers);
    for (nzk_finding_kind kind = 0; kind < NZK_FINDING_KINDS; kind++)
        out->findings += out->kinds[kind];
    out->verdict = overall(out, period);
}

void nzk_period_count(nzk_period_counts *out, nzk_period *period, const nzk_rows *answers)
{
    nzk_period_lock(period);
    nzk_period_count_locked(out, period, answers);
    nzk_period_unlock(period);
}

/* Groups that are made as they are met, each found by a key that starts it. */
typedef struct {
    nzk_index index;
    char *items;
    size_t count, item_size, key_offset, key_size;
} groups;

static bool group_has_key(const void *context, uint32_t group, const nzk_digest *key)
{
    const groups *all = context;
    return memcmp(all->items + group * all->item_size + all->key_offset, key, all->key_size) == 0;
}

/* A new one is zeros but for its key. NULL when memory runs out. */
static void *group_of(groups *all, const nzk_digest *key)
{
    uint32_t found = nzk_index_find(&all->index, key, group_has_key, all);
    if (found != NZK_NOT_FOUND)
        return all->items + found * all->item_size;
    char *items = nzk_room_for_one(all->items, all->count, all->item_size);
    all->items = items != NULL ? items : all->items;
    if (items == NULL || !nzk_index_add(&all->index, key, (uint32_t)all->count))
        return NULL;
    char *fresh = memset(items + all->count++ * all->item_size, 0, all->item_size);
    memcpy(fresh + all->key_offset, key, all->key_size);
    return fresh;
}

static bool count_day(groups *days, nzk_period_summary *summary, const nzk_row *lead)
{
    if (lead->time == NZK_NO_TIME) {
        summary->undated[lead->verdict]++;
        return true;
    }
    nzk_digest key = {0};
    int64_t start = lead->time - (lead->time % NZK_DAY + NZK_DAY) % NZK_DAY;
    memcpy(&key, &start, sizeof start);
    nzk_period_day *day = group_of(days, &key);
    if (day != NULL)
        day->verdicts[lead->verdict]++;
    return day != NULL;
}

static bool count_use(groups *uses, const nzk_digest *id, const char *name, uint64_t in_policy,
                      int64_t time, bool only_claimed)
{
    nzk_period_use *use = group_of(uses, id);
    if (use == NULL)
        return false;
    if (use->answers++ == 0) {
        use->name = name;
        use->in_policy = in_policy != 0;
        use->times = (nzk_span){NZK_NO_TIME, NZK_NO_TIME};
    }
    use->only_claimed += only_claimed;
    nzk_span_widen(&use->times, time);
    return true;
}

static int compare_days(const void *a, const void *b)
{
    int64_t first = ((const nzk_period_day *)a)->start, second = ((const nzk_period_day *)b)->start;
    return (first > second) - (first < second);
}

static int compare_uses(const void *first, const void *second)
{
    const nzk_period_use *a = first, *b = second;
    int order = (a->times.first > b->times.first) - (a->times.first < b->times.first);
    return order != 0 ? order : memcmp(a->id, b->id, sizeof a->id);
}

static void *sorted(size_t *count, groups *all, int (*compare)(const void *, const void *))
{
    nzk_index_free(&all->index);
    if (all->count > 0)
        qsort(all->items, all->count, all->item_size, compare);
    *count = all->count;
    return all->items;
}

static bool group_answers(nzk_period_summary *out, const nzk_period *period,
                          const nzk_rows *answers)
{
    const nzk_policy *policy = &period->policy;
    groups days = {.item_size = sizeof(nzk_period_day), .key_size = sizeof(int64_t)};
    groups models = {.item_size = sizeof(nzk_period_use),
                     .key_offset = offsetof(nzk_period_use, id),
                     .key_size = sizeof(nzk_digest)};
    groups signers = models;
    bool whole = true;
    for (size_t i = 0; whole && i < nzk_scope_size(period, answers); i++) {
        const nzk_row *lead = nzk_scope_at(period, answers, i);
        if (lead == NULL)
            continue;
        whole = count_day(&days, out, lead);
        /* The log names the model of an archive that is gone, but not its signer. */
        if (whole && lead->has_run)
            whole =
                count_use(&models, &lead->facts.model_id, lead->model,
                          nzk_policy_models_of(policy, &lead->facts.model_id), lead->time, false);
        nzk_digest signer;
        bool is_signed = nzk_period_signer_of(&signer, period, lead);
        if (whole && nzk_row_has_facts(&period->rows[lead->best]))
            whole = count_use(&signers, &signer, lead->signer,
                              is_signed ? nzk_policy_signers_of(policy, &signer) : 0, lead->time,
                              nzk_signer_is_only_claimed(lead));
    }
    out->days = sorted(&out->day_count, &days, compare_days);
    out->models = sorted(&out->model_count, &models, compare_uses);
    out->signers = sorted(&out->signer_count, &signers, compare_uses);
    return whole;
}

static nzk_phrase say_verdicts(const nzk_period_counts *counts)
{
    static const char *const words[NZK_ANSWER_VERDICTS] = {
        "proved in full", "proved in part",      "not proved",
        "rejected",       "impossible to check", "not checked yet"};
    nzk_phrase list = nzk_say("Of %s", nzk_say_count(counts->answers, "answer").text);
    for (nzk_answer_verdict verdict = 0; verdict < NZK_ANSWER_VERDICTS; verdict++)
        if (counts->verdicts[verdict] > 0)
            list = nzk_say("%s, %zu %s %s", list.text, counts->verdicts[verdict],
                           counts->verdicts[verdict] == 1 ? "is" : "are", words[verdict]);
    return counts->answers > 0 ? nzk_say("%s.", list.text) : nzk_say("There is no answer.");
}

static void conclude(nzk_error *out, const nzk_period_counts *counts)
{
    nzk_phrase kinds = {""}, verdicts = say_verdicts(counts);
    for (nzk_finding_kind kind = 0; kind < NZK_FINDING_KINDS; kind++)
        if (counts->kinds[kind] > 0)
            kinds = nzk_say("%s%s%zu %s", kinds.text, kinds.text[0] != 0 ? ", " : "",
                            counts->kinds[kind], nzk_finding_name(kind));
    if (counts->verdict == NZK_VERDICT_REJECTED)
        nzk_error_set(out, "The audit has %s: %s. %s",
                      nzk_say_count(counts->findings, "finding").text, kinds.text, verdicts.text);
    else if (counts->verdict == NZK_VERDICT_ERROR)
        nzk_error_set(out, "The audit could not be completed. %s", verdicts.text);
    else if (counts->verdict == NZK_VERDICT_UNVERIFIED)
        nzk_error_set(out, "The audit is not finished, and has no finding so far. %s",
                      verdicts.text);
    else if (counts->verdict == NZK_VERDICT_PARTIAL)
        nzk_error_set(out,
                      "No finding. %s An answer that is not proved in full is not shown to come "
                      "from the model that it names.",
                      verdicts.text);
    else if (counts->answers == 0)
        nzk_error_set(out, "No finding, and no answer: nothing was there to prove.");
    else
        nzk_error_set(out, "No finding. %s proved in full to come from a model of the policy.",
                      counts->answers == 1 ? "The one answer is"
                                           : nzk_say("All %zu answers are", counts->answers).text);
}

nzk_status nzk_period_summarize(nzk_period_summary *out, nzk_period *period,
                                const nzk_rows *answers, nzk_error *error)
{
    nzk_period_summary_free(out);
    nzk_period_lock(period);
    nzk_period_count_locked(&out->counts, period, answers);
    bool whole = group_answers(out, period, answers);
    nzk_period_find_gaps(out, period, answers);
    nzk_period_unlock(period);
    conclude(&out->conclusion, &out->counts);
    return whole ? NZK_OK : nzk_no_memory(error);
}

void nzk_period_summary_free(nzk_period_summary *summary)
{
    free(summary->days);
    free(summary->models);
    free(summary->signers);
    *summary = (nzk_period_summary){0};
}
