/* The slow checks, C3 and C4, on all cores.
 *
 * A proof costs by the length of the text that it claims, and a small forgery can claim a long one.
 * So no proof is read once a quick check has failed, and a long text goes through steps, each only
 * if nothing has failed so far:
 *     1. C4, and the length of every proof;
 *     2. its cheapest proof alone, which needs the fewest generators;
 *     3. the reading of the other proofs;
 *     4. their joint check.
 * A short text costs little. It takes only the last two steps, with C4 beside them, and to the end,
 * so that every bad layer is named. */
#include <stdio.h>
#include <stdlib.h>

#include "audit/engine.h"
#include "src/base/parallel.h"
#include "src/statement/claim.h"

/* A text is long if it passes either: attention grows by the square of the positions, and the
 * generators by the cells of a boundary, which are the positions times the model's width. */
enum {
    SHORT_POSITIONS = 128,
    SHORT_CELLS = 1 << 17
};

typedef struct {
    nzk_audit *audit;
    uint32_t layer;
    nzk_audit_proof *proof;
    nzk_opening *opening; /* if the proof decodes */
    double seconds;
    size_t opening_size; /* after step 1; it grows with the number of generators needed */
    bool stepwise;       /* of a long text */
    bool goes_first;     /* in step 2 */
    bool ended;          /* settled, or passed over */
} task;

typedef struct {
    nzk_audit *const *audits;
    size_t audit_count;
    task *tasks;
    size_t task_count;
    bool first_ones; /* whether the step at hand takes the tasks that go first, or the others */
    nzk_audit_control *control;
    pthread_mutex_t progress_lock;
    size_t
        done; /* one for each proof that is read, and one for each that is past its joint check */
} run;

static bool cancelled(const run *job)
{
    return job->control != NULL && job->control->cancel;
}

static bool is_thorough(const run *job)
{
    return job->control != NULL && job->control->thorough;
}

static bool is_stepwise(const run *job, const nzk_audit *audit)
{
    if (is_thorough(job) || audit->description == NULL)
        return false;
    uint64_t positions = nzk_statement_positions(audit->statement);
    return positions > SHORT_POSITIONS || positions * audit->description->width > SHORT_CELLS;
}

/* C3 and C4 are left out, as they stop only a long text. */
static bool failed_quick_check(const nzk_audit *audit)
{
    for (nzk_check check = 0; check < NZK_CHECK_COUNT; check++)
        if (check != NZK_CHECK_PROOFS && check != NZK_CHECK_STATEMENT &&
            audit->checks[check].state == NZK_STATE_FAILED)
            return true;
    return false;
}

/* Whether to spend more on the task. One that is passed over stays asked for, and unchecked. */
static bool goes_on(const run *job, task *item)
{
    if (item->ended || cancelled(job))
        return false;
    nzk_audit *audit = item->audit;
    nzk_audit_lock(audit);
    item->ended = item->stepwise ? audit->verdict == NZK_VERDICT_REJECTED
                                 : !is_thorough(job) && failed_quick_check(audit);
    if (item->ended) {
        item->proof->state = NZK_STATE_SKIPPED;
        nzk_audit_conclude(audit);
    }
    nzk_audit_unlock(audit);
    return !item->ended;
}

static void advance(run *job, size_t steps)
{
    if (job->control == NULL || job->control->progress == NULL)
        return;
    pthread_mutex_lock(&job->progress_lock);
    job->done += steps;
    job->control->progress(job->control->context, job->done, 2 * job->task_count);
    pthread_mutex_unlock(&job->progress_lock);
}

static void check_statement(nzk_audit *audit)
{
    struct nzk_audit_private *engine = audit->engine;
    const nzk_auditor *auditor = engine->auditor;
    const nzk_tokenizer *tokenizer;
    nzk_error error;
    nzk_status status = nzk_model_tokenizer(&tokenizer, engine->model, &error);
    if (status == NZK_OK)
        status = nzk_check_statement(audit, tokenizer, &error);
    nzk_audit_lock(audit);
    engine->tokenizer = tokenizer;
    if (status == NZK_OK && audit->statement->private_prompt && auditor->options.opening != NULL) {
        audit->prompt = &auditor->opening.prompt;
        audit->prompt_tokens = auditor->opening.tokens;
        nzk_check_expectations(audit);
    }
    if (status == NZK_OK && audit->prompt != NULL)
        audit->prompt_binding =
            nzk_tokenizer_binding(tokenizer, audit->prompt_tokens, audit->statement->prompt_length);
    if (status == NZK_OK)
        nzk_check_set(audit, NZK_CHECK_STATEMENT, NZK_STATE_PASSED, "%s",
                      audit->prompt != NULL ? "the texts are the committed tokens"
                                            : "the answer is the committed tokens");
    else if (status == NZK_REJECTED)
        nzk_check_set(audit, NZK_CHECK_STATEMENT, NZK_STATE_FAILED, "%s", error.message);
    else
        engine->problem = error;
    nzk_audit_conclude(audit);
    nzk_audit_unlock(audit);
}

static void check_statements(const run *job, bool stepwise)
{
    for (size_t i = 0; i < job->audit_count && !cancelled(job); i++) {
        nzk_audit *audit = job->audits[i];
        nzk_audit_lock(audit);
        bool due = audit->engine->model != NULL && is_stepwise(job, audit) == stepwise &&
                   audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_SKIPPED;
        nzk_audit_unlock(audit);
        if (due)
            check_statement(audit);
    }
}

/* Any status but these two leaves the proof unchecked, and the verdict no better than error. */
static void settle(task *item, nzk_status status, const nzk_error *error)
{
    nzk_audit *audit = item->audit;
    item->ended = true;
    nzk_audit_lock(audit);
    item->proof->seconds = item->seconds;
    if (status == NZK_OK) {
        item->proof->state = NZK_STATE_PASSED;
    } else if (status == NZK_REJECTED) {
        item->proof->state = NZK_STATE_FAILED;
        (void)snprintf(item->proof->failure, sizeof item->proof->failure, "%.199s", error->message);
    } else {
        audit->engine->problem = *error;
    }
    nzk_audit_conclude(audit);
    nzk_audit_unlock(audit);
}

static nzk_status check_length(task *item, nzk_error *error)
{
    const struct nzk_audit_private *engine = item->audit->engine;
    nzk_layer_claim claim;
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    nzk_status status = nzk_claim_build(&claim, &engine->archive.manifest, engine->model->card,
                                        item->layer, item->proof->half, error);
    if (status == NZK_OK)
        status = nzk1_layer_sections(sections, &claim, error);
    if (status != NZK_OK)
        return status;
    size_t size = 0;
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++)
        size += sections[i].size;
    item->opening_size = sections[NZK_PROOF_SECTIONS - 1].size;
    if (item->proof->size != size)
        return nzk_fail(error, NZK_REJECTED, "the proof has %zu bytes, and must have %zu",
                        item->proof->size, size);
    return NZK_OK;
}

/* In order, so that one forgery always gets the same reason. */
static void check_lengths(run *job)
{
    for (size_t i = job->task_count; i-- > 0;) {
        task *item = &job->tasks[i];
        nzk_error error;
        nzk_status status =
            item->stepwise && goes_on(job, item) ? check_length(item, &error) : NZK_OK;
        if (status != NZK_OK)
            settle(item, status, &error);
    }
}

/* An audit's tasks are neighbours, the embedding last. It wins a tie, as it has no attention. */
static void choose_first_ones(run *job)
{
    task *cheapest = NULL;
    for (task *item = job->tasks; item < job->tasks + job->task_count; item++) {
        if (!item->stepwise || item->ended)
            continue;
        if (cheapest != NULL && cheapest->audit == item->audit) {
            if (item->opening_size > cheapest->opening_size)
                continue;
            cheapest->goes_first = false;
        }
        cheapest = item;
        cheapest->goes_first = true;
    }
}

static nzk_status read_opening(task *item, nzk_error *error)
{
    const struct nzk_audit_private *engine = item->audit->engine;
    const nzk_card *card = engine->model->card;
    const nzk_audit_proof *proof = item->proof;
    nzk_layer_claim claim;
    nzk_status status =
        nzk_claim_build(&claim, &engine->archive.manifest, card, item->layer, proof->half, error);
    if (status == NZK_OK)
        status = nzk_card_points(&claim.weight_rows, card, item->layer, error);
    if (status == NZK_OK)
        status = nzk1_read_proof(&item->opening, &claim, proof->bytes, proof->size, error);
    return status;
}

static void read_proof(void *context, size_t index)
{
    run *job = context;
    task *item = &job->tasks[index];
    if (item->goes_first != job->first_ones || cancelled(job))
        return;
    if (goes_on(job, item)) {
        double start = nzk_seconds();
        nzk_error error;
        nzk_status status = read_opening(item, &error);
        item->seconds = nzk_seconds() - start;
        if (status != NZK_OK) {
            item->opening = NULL;
            settle(item, status, &error);
        }
    }
    advance(job, 1);
}

static void drop_opening(task *item)
{
    nzk_opening_free(item->opening);
    item->opening = NULL;
}

/* `openings` and `holds` have room for every task, or one is NULL. */
static void check_openings(run *job, const nzk_opening **openings, bool *holds)
{
    nzk_error error;
    nzk_status status = openings != NULL && holds != NULL ? NZK_OK : nzk_no_memory(&error);
    size_t count = 0;
    for (size_t i = 0; status == NZK_OK && i < job->task_count; i++)
        if (job->tasks[i].opening != NULL)
            openings[count++] = job->tasks[i].opening;
    double start = nzk_seconds();
    if (count > 0)
        status = nzk_openings_check(holds, openings, count, &error);
    double share = count > 0 ? (nzk_seconds() - start) / (double)count : 0;
    if (status == NZK_OK)
        nzk_error_set(&error, "its proof does not hold for this model, statement and chain");
    for (size_t i = 0, k = 0; i < job->task_count; i++) {
        task *item = &job->tasks[i];
        if (item->opening == NULL)
            continue;
        item->seconds += share;
        settle(item, status != NZK_OK ? NZK_SYSTEM : holds[k++] ? NZK_OK : NZK_REJECTED, &error);
    }
}

/* Reads the proofs that go first, or the others, and checks them together. */
static void check_proofs(run *job, bool first_ones)
{
    size_t count = 0;
    for (size_t i = 0; i < job->task_count; i++)
        count += job->tasks[i].goes_first == first_ones;
    if (count == 0)
        return;
    job->first_ones = first_ones;
    nzk_parallel_for(job->task_count, read_proof, job);
    for (task *item = job->tasks; item < job->tasks + job->task_count; item++)
        if (item->opening != NULL && !goes_on(job, item))
            drop_opening(item);
    if (!cancelled(job)) {
        const nzk_opening **openings = calloc(job->task_count, sizeof(const nzk_opening *));
        bool *holds = calloc(job->task_count, sizeof *holds);
        check_openings(job, openings, holds);
        free((void *)openings);
        free(holds);
        advance(job, count);
    }
    for (size_t i = 0; i < job->task_count; i++)
        drop_opening(&job->tasks[i]);
}

/* Loading a large tokenizer takes as long as several proofs. Its thread joins in afterwards. */
static void check_part(void *context, size_t index)
{
    if (index == 0)
        check_statements(context, false);
    else
        check_proofs(context, false);
}

/* The head comes first, as it is the slowest. */
static void add_tasks(run *job, nzk_audit *audit)
{
    for (uint32_t layer = audit->layer_count; audit->engine->model != NULL && layer-- > 0;) {
        for (size_t i = 0; i < audit->layers[layer].proof_count; i++) {
            nzk_audit_proof *proof = &audit->layers[layer].proofs[i];
            if (proof->state == NZK_STATE_RUNNING)
                job->tasks[job->task_count++] = (task){.audit = audit,
                                                       .layer = layer,
                                                       .proof = proof,
                                                       .stepwise = is_stepwise(job, audit)};
        }
    }
}

/* Withdraws what is still unchecked. `failure` may be NULL. */
static void finish(nzk_audit *audit, double seconds, const nzk_error *failure)
{
    if (audit->statement == NULL)
        return;
    nzk_error error;
    const char *earlier;
    if (nzk_audit_note_nonce(&earlier, audit, &error) != NZK_OK)
        failure = &error;
    nzk_audit_lock(audit);
    for (uint32_t layer = 0; layer < audit->layer_count; layer++) {
        for (size_t i = 0; i < audit->layers[layer].proof_count; i++) {
            nzk_audit_proof *proof = &audit->layers[layer].proofs[i];
            if (proof->state == NZK_STATE_RUNNING) {
                proof->state = NZK_STATE_SKIPPED;
                proof->asked = false;
                audit->triage = NULL;
            }
        }
    }
    if (failure != NULL)
        audit->engine->problem = *failure;
    audit->nonce_seen_in = earlier;
    audit->seconds += seconds;
    nzk_audit_conclude(audit);
    nzk_audit_unlock(audit);
}

void nzk_audit_withdraw(nzk_audit *audit)
{
    finish(audit, 0, NULL);
}

nzk_status nzk_audits_run(nzk_audit *const *audits, size_t count, nzk_audit_control *control)
{
    static const nzk_error no_memory = {"out of memory"};
    double start = nzk_seconds();
    size_t room = 1;
    for (size_t i = 0; i < count; i++)
        room += 2 * (size_t)audits[i]->layer_count;
    run job = {.audits = audits,
               .audit_count = count,
               .tasks = calloc(room, sizeof(task)),
               .control = control,
               .progress_lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; job.tasks != NULL && i < count; i++)
        add_tasks(&job, audits[i]);
    if (job.tasks != NULL) {
        check_statements(&job, true);
        check_lengths(&job);
        choose_first_ones(&job);
        check_proofs(&job, true);
        nzk_parallel_for(2, check_part, &job);
    }
    double seconds = nzk_seconds() - start;
    for (size_t i = 0; i < count; i++)
        finish(audits[i], seconds / (double)count, job.tasks == NULL ? &no_memory : NULL);
    free(job.tasks);
    return cancelled(&job) ? NZK_CANCELLED : NZK_OK;
}
