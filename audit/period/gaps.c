/* What an audit leaves open, in words. nzk-audit(1), "GAPS". */
#include <stdarg.h>
#include <stdio.h>

#include "audit/period/state.h"

enum {
    RANGES_NAMED = 8
};

typedef struct {
    size_t claimed, stamped, undated, postdated, backdated, ahead;
    size_t stamped_late; /* allowed only until some date, and first stamped after that */
    int64_t longest_wait;
    size_t hidden, sampled, unchecked;
    const char *unchecked_path;
    nzk_phrase unchecked_reason;
} tally;

static __attribute__((format(printf, 4, 5))) void
add_gap(nzk_period_summary *summary, const char *kind, size_t count, const char *format, ...)
{
    if (count == 0 || summary->gap_count == NZK_MAX_GAPS)
        return;
    nzk_period_gap *gap = &summary->gaps[summary->gap_count++];
    *gap = (nzk_period_gap){.kind = kind, .count = count};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(gap->text.message, sizeof gap->text.message, format, arguments);
    va_end(arguments);
}

#define ANSWERS(count) nzk_say_count(count, "answer").text

static bool outlives(const nzk_policy_list *list, uint64_t set, const nzk_row *lead)
{
    const nzk_policy_entry *entry = nzk_policy_allows(list, set, lead->time);
    return entry != NULL && lead->stamped > entry->span.last;
}

static void tally_date(tally *out, const nzk_policy *policy, const nzk_row *lead)
{
    int64_t claimed = lead->facts.claimed;
    out->undated += lead->time == NZK_NO_TIME;
    out->claimed += claimed != NZK_NO_TIME && lead->stamped == NZK_NO_TIME;
    if (claimed == NZK_NO_TIME || lead->stamped == NZK_NO_TIME)
        return;
    out->stamped++;
    out->postdated += claimed > lead->stamped + NZK_CLOCK_SLACK;
    if (lead->stamped - claimed > out->longest_wait)
        out->longest_wait = lead->stamped - claimed;
    out->stamped_late +=
        outlives(&policy->models, nzk_policy_models_of(policy, &lead->facts.model_id), lead) ||
        outlives(&policy->signers, lead->signers, lead);
}

static tally tally_answers(const nzk_period *period, const nzk_rows *answers)
{
    tally out = {0};
    for (size_t i = 0; i < nzk_scope_size(period, answers); i++) {
        const nzk_row *lead = nzk_scope_at(period, answers, i);
        const nzk_row *best = lead != NULL ? &period->rows[lead->best] : NULL;
        out.backdated += lead != NULL && nzk_is_backdated(period, lead);
        out.ahead += lead != NULL && lead->dated_ahead;
        if (best == NULL || !nzk_row_has_facts(best))
            continue;
        tally_date(&out, &period->policy, lead);
        out.hidden += nzk_prompt_is_hidden(best);
        out.sampled += best->facts.sampled;
        if (lead->verdict == NZK_ANSWER_ERROR && out.unchecked++ == 0) {
            out.unchecked_path = best->path;
            out.unchecked_reason = nzk_period_reason(period, lead->answer);
        }
    }
    return out;
}

static void find_date_gaps(nzk_period_summary *summary, const tally *found)
{
    int64_t hours = (found->longest_wait + 3599) / 3600;
    add_gap(summary, "claimed-dates", found->claimed,
            "For %s the date rests only on the provider's claim: no time stamp from an authority "
            "of the policy covers it.",
            ANSWERS(found->claimed));
    add_gap(summary, "stamped-dates", found->stamped,
            "For %s a trusted time stamp follows the claimed time, by %s at most. It shows that "
            "each existed by then; the time itself is the provider's claim.",
            ANSWERS(found->stamped),
            (hours > 48 ? nzk_say_count((size_t)(hours + 23) / 24, "day")
                        : nzk_say_count(hours > 0 ? (size_t)hours : 1, "hour"))
                .text);
    add_gap(summary, "late-stamps", found->stamped_late,
            "For %s the first trusted stamp comes after the model or the signer ceased to be "
            "allowed. Only the provider's claim puts the answer before that.",
            ANSWERS(found->stamped_late));
    add_gap(summary, "postdated", found->postdated,
            "For %s the claimed time is later than a trusted stamp, so the claim is wrong. The "
            "stamp's time is used in its place.",
            ANSWERS(found->postdated));
    add_gap(summary, "undated", found->undated,
            "For %s there is no date at all, so it may belong to another period.",
            ANSWERS(found->undated));
}

typedef struct {
    size_t days, ranges;
    nzk_phrase list;
} empty_days;

/* The days from `first` up to, and not including, `end`. */
static void add_range(empty_days *out, int64_t first, int64_t end)
{
    if (first >= end)
        return;
    out->days += (size_t)((end - first) / NZK_DAY);
    if (out->ranges++ >= RANGES_NAMED)
        return;
    out->list = nzk_say("%s%s%s", out->list.text, out->ranges > 1 ? ", " : "",
                        nzk_say_days((nzk_span){first, end - 1}).text);
}

static void find_empty_days(nzk_period_summary *summary, nzk_span span)
{
    empty_days found = {0};
    int64_t next = span.first != INT64_MIN ? span.first - span.first % NZK_DAY : INT64_MAX;
    int64_t end = span.last != INT64_MAX ? span.last - span.last % NZK_DAY + NZK_DAY : INT64_MAX;
    for (size_t i = 0; i < summary->day_count; i++) {
        int64_t day = summary->days[i].start;
        if (day + NZK_DAY <= span.first || day >= end)
            continue;
        add_range(&found, next, day);
        next = day + NZK_DAY;
    }
    if (end != INT64_MAX)
        add_range(&found, next, end);
    add_gap(summary, "empty-days", found.days, "There is no answer on %s of the period: %s%s.",
            nzk_say_count(found.days, "day").text, found.list.text,
            found.ranges > RANGES_NAMED ? ", and others" : "");
}

static void find_log_gaps(nzk_period_summary *summary, const nzk_period *period)
{
    size_t unkeyed = 0, unanchored = 0, lapsed = 0, untrusted = 0;
    for (uint32_t i = 0; i < period->log_count; i++) {
        const nzk_input_log *log = &period->logs[i];
        unkeyed += period->policy.logs.count == 0;
        unanchored += log->shown.sound && log->shown.since == NZK_NO_ENTRY;
        for (size_t k = 0; k < log->stamps.count; k++) {
            lapsed += log->stamps.stamps[k].standing == NZK_STAMP_LAPSED;
            untrusted += log->stamps.stamps[k].standing == NZK_STAMP_UNTRUSTED;
        }
    }
    add_gap(summary, "no-log", period->log_count == 0,
            "No input is a log, so an answer that the provider left out would not be noticed.");
    add_gap(summary, "never-logged", period->log_count,
            "A log cannot show an answer that was never logged. Only a client who asks for its log "
            "proof catches that.");
    add_gap(summary, "log-key", unkeyed,
            "The policy names no key of the log, so nothing shows who signed its checkpoint.");
    add_gap(summary, "no-earlier-checkpoint", unanchored,
            "The log was not held to an earlier checkpoint, so it may have been written afresh for "
            "this audit. Keep this checkpoint, and give it as --since next time.");
    add_gap(summary, "untrusted-stamps", untrusted,
            "The log has %s from no authority of the policy, which date nothing here.",
            nzk_say_count(untrusted, "time stamp").text);
    add_gap(summary, "lapsed-stamps", lapsed,
            "The log has %s whose certificate has run out, with no renewal before that.",
            nzk_say_count(lapsed, "time stamp").text);
}

static void find_proof_gaps(nzk_period_summary *summary, const nzk_period *period,
                            const tally *found)
{
    const size_t *verdicts = summary->counts.verdicts;
    size_t open = verdicts[NZK_ANSWER_UNPROVED] + verdicts[NZK_ANSWER_PARTIAL];
    nzk_sample_standing sample;
    nzk_period_standing_locked(&sample, period);
    add_gap(summary, "unfinished", verdicts[NZK_ANSWER_PENDING], "The audit has yet to check %s.",
            ANSWERS(verdicts[NZK_ANSWER_PENDING]));
    add_gap(summary, "not-checked", found->unchecked,
            "This machine could not check %s, which says nothing against it. The first is %s: %s",
            ANSWERS(found->unchecked), found->unchecked > 0 ? found->unchecked_path : "",
            found->unchecked_reason.text);
    add_gap(summary, "unproved", open,
            "For %s some layer is not proved, and one false layer can give any answer.%s",
            ANSWERS(open),
            sample.folder == NULL ? " `nzk challenge` draws a sample of them to be proved." : "");
    add_gap(summary, "after-the-sample", sample.uncovered,
            "The sample says nothing of %s that could not be drawn, having come after the draw or "
            "from outside its period, or having had a finding or an error then.",
            ANSWERS(sample.uncovered));
}

void nzk_period_find_gaps(nzk_period_summary *summary, const nzk_period *period,
                          const nzk_rows *answers)
{
    tally found = tally_answers(period, answers);
    size_t outside = summary->counts.outside;
    find_proof_gaps(summary, period, &found);
    if (answers == NULL)
        find_empty_days(summary, period->span);
    add_gap(summary, "outside", outside,
            "The audit leaves out %s whose date, which the provider claims, is outside the period.",
            ANSWERS(outside));
    add_gap(summary, "backdated", found.backdated,
            "The audit takes in %s from before the period, which entered the log after the --since "
            "checkpoint and so escaped an audit at that checkpoint.",
            ANSWERS(found.backdated));
    add_gap(summary, "future-dates", found.ahead,
            "The audit takes in %s whose claimed time has not come, by this machine's clock. Such "
            "a date can have the policy allow a model or a signer too early.",
            ANSWERS(found.ahead));
    find_date_gaps(summary, &found);
    find_log_gaps(summary, period);
    add_gap(summary, "no-signers", period->policy.signers.count == 0,
            "The policy names no signer, so no signature was required.");
    add_gap(
        summary, "hidden-prompts", found.hidden,
        "For %s the prompt is private and no opening was checked, so the question is not known.",
        ANSWERS(found.hidden));
    add_gap(summary, "sampled", found.sampled,
            "For %s the tokens were drawn at random. Without the client's own nonce and settings, "
            "the provider may have picked the answer among many.",
            ANSWERS(found.sampled));
}
