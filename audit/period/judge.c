/* An answer's verdict and findings, from what is known of its files and from the policy. Nothing
 * else in this folder decides one. docs/auditing.md, "Findings". */
#include <time.h>

#include "audit/period/state.h"

/* What an answer's files give together. */
typedef struct {
    nzk_layer_set passed;
    uint32_t unneeded;
    bool readable, waiting, unchecked;
    bool logged; /* in a log whose key the policy allows at its date, if it names any */
} evidence;

static unsigned bit(nzk_finding_kind kind)
{
    return 1U << kind;
}

static bool has_failed(const nzk_row *row)
{
    return row->state == NZK_ROW_CHECKED && row->result.fault == NZK_FAULT_FALSE;
}

static uint64_t interest_of(const nzk_row *row)
{
    if (!nzk_row_has_facts(row))
        return row->state == NZK_ROW_RETIRED ? 0 : row->state == NZK_ROW_ABSENT ? 1 : 2;
    return (uint64_t)(has_failed(row) ? 4 : 3) << 32 | row->facts.proof_count;
}

/* An audit that ended at the --since checkpoint did not see it, and no later period has its date.
 */
bool nzk_is_backdated(const nzk_period *period, const nzk_row *lead)
{
    return lead->time != NZK_NO_TIME && lead->time < period->span.first &&
           lead->entry != NZK_NO_ENTRY && lead->entry >= period->logs[lead->log].shown.since;
}

/* A stamp shows only that the answer existed by then, so a claim counts unless it is later. */
static void date_answer(nzk_period *period, uint32_t answer)
{
    nzk_row *rows = period->rows, *lead = &rows[answer];
    nzk_span stamps = {NZK_NO_TIME, NZK_NO_TIME};
    bool disputed = false;
    lead->best = answer;
    for (uint32_t at = answer; at != NZK_NO_ROW; at = rows[at].next) {
        const nzk_row *row = &rows[at];
        if (interest_of(row) > interest_of(&rows[lead->best]))
            lead->best = at;
        if (row->state == NZK_ROW_RETIRED)
            continue;
        /* A manifest has one time. Where no file gives it, it is the label of an entry, and the
         * provider can log any label for any manifest. */
        disputed |= row->facts.claimed != lead->facts.claimed;
        nzk_span_widen(&stamps, row->facts.stamped);
        const nzk_log_stamp *stamp =
            row->entry != NZK_NO_ENTRY ? nzk_log_date_of(&period->logs[row->log].stamps, row->entry)
                                       : NULL;
        if (stamp != NULL)
            nzk_span_widen(&stamps, nzk_time_of(stamp->stamp.time));
    }
    lead->live = rows[lead->best].state != NZK_ROW_RETIRED;
    lead->stamped = stamps.first;
    nzk_span_widen(&stamps, lead->facts.claimed);
    lead->time = stamps.first;
    /* A date far enough ahead would keep an answer out of every audit. So each audit takes in those
     * whose date has not come; any other date lies in a period that can be audited now. */
    lead->dated_ahead = lead->time != NZK_NO_TIME && lead->time > time(NULL) + NZK_CLOCK_SLACK;
    /* A stamp that comes after the period does not put an answer with no claim outside it. */
    bool may_be_earlier = lead->facts.claimed == NZK_NO_TIME && lead->time >= period->span.first;
    lead->in_period = lead->time == NZK_NO_TIME || may_be_earlier || disputed ||
                      nzk_is_backdated(period, lead) || lead->dated_ahead ||
                      nzk_span_holds(period->span, lead->time) || lead->first_ask != NZK_NOT_FOUND;
}

/* Whether some file of the answer is what the entry logged. */
static bool entry_is_there(const nzk_period *period, const nzk_row *entry)
{
    if (nzk_row_has_facts(entry) && nzk_digests_equal(&entry->facts.leaf, &entry->logged))
        return true;
    for (uint32_t at = entry->answer; at != NZK_NO_ROW; at = period->rows[at].next) {
        const nzk_row *row = &period->rows[at];
        if (nzk_row_has_facts(row) && nzk_digests_equal(&row->facts.leaf, &entry->logged))
            return true;
    }
    return false;
}

/* A file that is damaged or false in an entry's place has that one finding, and is not missing. */
static unsigned judge_file(const nzk_period *period, const nzk_row *row)
{
    if (row->state == NZK_ROW_UNREADABLE)
        return bit(NZK_FINDING_UNREADABLE);
    if (has_failed(row))
        return bit(NZK_FINDING_BAD_PROOF);
    bool settled = row->state == NZK_ROW_CHECKED || row->state == NZK_ROW_ABSENT;
    bool orphan = row->state == NZK_ROW_CHECKED && row->result.fault == NZK_FAULT_NO_ANCESTOR;
    if (orphan || (settled && row->entry != NZK_NO_ENTRY && !entry_is_there(period, row)))
        return bit(NZK_FINDING_MISSING);
    return 0;
}

static void add_result(evidence *out, const nzk_result *result)
{
    out->unchecked |= result->fault == NZK_FAULT_UNCHECKED;
    if (result->fault != NZK_NO_FAULT)
        return;
    for (size_t i = 0; i < NZK_LAYER_WORDS; i++)
        out->passed.words[i] |= result->passed.words[i];
    out->unneeded = result->unneeded > 0 ? result->unneeded : out->unneeded;
}

static evidence gather(const nzk_period *period, uint32_t answer)
{
    evidence out = {0};
    for (uint32_t at = answer; at != NZK_NO_ROW; at = period->rows[at].next) {
        const nzk_row *row = &period->rows[at];
        out.readable |= nzk_row_has_facts(row);
        out.waiting |= row->state == NZK_ROW_LISTED || row->state == NZK_ROW_READ;
        if (row->state == NZK_ROW_CHECKED)
            add_result(&out, &row->result);
        if (row->entry != NZK_NO_ENTRY) {
            /* A log under none of the policy's keys has a finding of its own. */
            uint64_t keys = period->logs[row->log].keys;
            out.logged |= keys == 0 || nzk_policy_allows(&period->policy.logs, keys,
                                                         period->rows[answer].time) != NULL;
        }
    }
    return out;
}

static bool covers(const nzk_layer_set *passed, const nzk_layer_set *asked)
{
    for (size_t i = 0; i < NZK_LAYER_WORDS; i++)
        if ((asked->words[i] & ~passed->words[i]) != 0)
            return false;
    return true;
}

bool nzk_ask_is_met(const nzk_period *period, const nzk_ask *ask)
{
    if (ask->answer == NZK_NO_ROW)
        return false;
    evidence found = gather(period, ask->answer);
    return covers(&found.passed, &ask->layers);
}

static nzk_challenge_state judge_asks(const nzk_period *period, const nzk_row *lead,
                                      const evidence *found)
{
    for (uint32_t at = lead->first_ask; at != NZK_NOT_FOUND; at = period->asks[at].next)
        if (!covers(&found->passed, &period->asks[at].layers))
            return NZK_CHALLENGE_OPEN;
    return lead->first_ask != NZK_NOT_FOUND ? NZK_CHALLENGE_ANSWERED : NZK_NOT_CHALLENGED;
}

/* One whose file is gone is a finding already, unless its date keeps it out of the audit. */
static bool can_be_a_twin(const nzk_period *period, const nzk_row *lead)
{
    return nzk_row_has_facts(&period->rows[lead->best]) || (lead->live && !lead->in_period);
}

static uint32_t find_twin(const nzk_period *period, uint32_t answer)
{
    const nzk_row *rows = period->rows;
    if (!rows[answer].known_by_id)
        return NZK_NO_ROW;
    uint32_t at = nzk_rows_first_with_id(period, rows[answer].id);
    while (at != NZK_NO_ROW && (at == answer || !can_be_a_twin(period, &rows[at])))
        at = rows[at].same_id;
    return at;
}

/* Of a log whose entries cannot all be read, nobody can say what it lacks. */
static bool logs_are_whole(const nzk_period *period)
{
    for (uint32_t i = 0; i < period->log_count; i++)
        if (period->logs[i].broken)
            return false;
    return period->log_count > 0;
}

/* The findings that are about the answer, and about no one file of it. */
static unsigned judge_run(const nzk_period *period, const nzk_row *lead, const evidence *found)
{
    const nzk_policy *policy = &period->policy;
    bool decided = !found->waiting && !found->unchecked;
    unsigned findings = 0;
    if (decided && lead->challenge == NZK_CHALLENGE_OPEN)
        findings |= bit(NZK_FINDING_UNANSWERED);
    if (!found->readable)
        return findings;
    if (!found->logged && logs_are_whole(period))
        findings |= bit(NZK_FINDING_UNLOGGED);
    if (lead->twin != NZK_NO_ROW)
        findings |= bit(NZK_FINDING_DUPLICATE);
    uint64_t models = nzk_policy_models_of(policy, &lead->facts.model_id);
    if (nzk_policy_allows(&policy->models, models, lead->time) == NULL)
        findings |= bit(NZK_FINDING_UNDECLARED_MODEL);
    if (decided && policy->signers.count > 0 &&
        nzk_policy_allows(&policy->signers, lead->signers, lead->time) == NULL)
        findings |= bit(NZK_FINDING_UNSIGNED);
    return findings;
}

static uint32_t count_layers(const nzk_layer_set *set)
{
    uint32_t count = 0;
    for (size_t i = 0; i < NZK_LAYER_WORDS; i++)
        count += (uint32_t)__builtin_popcountll(set->words[i]);
    return count;
}

static nzk_answer_verdict verdict_of(const nzk_row *lead, uint32_t layer_count,
                                     const evidence *found)
{
    if (lead->findings != 0)
        return found->readable ? NZK_ANSWER_REJECTED : NZK_ANSWER_ERROR;
    if (found->waiting)
        return NZK_ANSWER_PENDING;
    if (found->unchecked || !found->readable)
        return NZK_ANSWER_ERROR;
    if (count_layers(&found->passed) == layer_count)
        return NZK_ANSWER_ACCEPTED;
    return lead->layers_proved > 0 ? NZK_ANSWER_PARTIAL : NZK_ANSWER_UNPROVED;
}

static void name_parties(nzk_period *period, nzk_row *lead)
{
    const nzk_policy *policy = &period->policy;
    const nzk_facts *facts = &period->rows[lead->best].facts;
    const nzk_policy_entry *model = nzk_policy_nearest(
        &policy->models, nzk_policy_models_of(policy, &facts->model_id), lead->time);
    uint64_t signers = lead->signers;
    if (signers == 0 && facts->is_signed)
        signers = nzk_policy_signers_of(policy, &facts->signer);
    const nzk_policy_entry *signer = nzk_policy_nearest(&policy->signers, signers, lead->time);
    lead->model = model != NULL   ? model->name
                  : lead->has_run ? nzk_period_short_name(period, &facts->model_id)
                                  : "";
    lead->signer = signer != NULL     ? signer->name
                   : facts->is_signed ? nzk_period_short_name(period, &facts->signer)
                                      : "";
}

void nzk_period_judge(nzk_period *period, uint32_t answer)
{
    nzk_row *rows = period->rows, *lead = &rows[answer];
    date_answer(period, answer);
    evidence found = gather(period, answer);
    lead->findings = 0;
    lead->signers = 0;
    lead->all_remembered = found.readable && !found.waiting;
    for (uint32_t at = answer; at != NZK_NO_ROW; at = rows[at].next) {
        rows[at].own_findings = judge_file(period, &rows[at]);
        lead->findings |= rows[at].own_findings;
        if (rows[at].state == NZK_ROW_CHECKED) {
            lead->signers |= rows[at].result.signers;
            lead->all_remembered &= rows[at].remembered;
        }
    }
    lead->twin = found.readable ? find_twin(period, answer) : NZK_NO_ROW;
    lead->challenge = judge_asks(period, lead, &found);
    lead->layers_proved = count_layers(&found.passed) - found.unneeded;
    unsigned of_the_run = judge_run(period, lead, &found);
    lead->own_findings |= of_the_run;
    lead->findings |= of_the_run;
    lead->verdict = verdict_of(lead, rows[lead->best].facts.layer_count, &found);
    name_parties(period, lead);
    /* A challenge must not vanish with its receipt. */
    for (uint32_t at = lead->first_ask; at != NZK_NOT_FOUND; at = period->asks[at].next)
        if (period->asks[at].finding != NZK_NOT_FOUND)
            period->loose[period->asks[at].finding].stands = !lead->live;
}

void nzk_period_judge_all(nzk_period *period)
{
    for (uint32_t row = 0; row < period->row_count;) {
        nzk_period_lock(period);
        for (uint32_t taken = 0; taken < NZK_SLICE && row < period->row_count; taken++, row++)
            if (period->rows[row].answer == row)
                nzk_period_judge(period, row);
        nzk_period_publish(period);
    }
}

bool nzk_period_signer_of(nzk_digest *out, const nzk_period *period, const nzk_row *answer)
{
    const nzk_facts *facts = &period->rows[answer->best].facts;
    const nzk_policy_entry *entry =
        nzk_policy_nearest(&period->policy.signers, answer->signers, answer->time);
    memcpy(out, entry != NULL ? &entry->key : &facts->signer, sizeof *out);
    return entry != NULL || facts->is_signed;
}
