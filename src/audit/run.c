/* The slow checks, C3 and C4, side by side on all cores. */
#include <stdio.h>
#include <stdlib.h>

#include "src/audit/engine.h"
#include "src/base/parallel.h"
#include "src/statement/claim.h"

typedef struct {
    nzk_audit *audit;
    uint32_t layer;
    nzk_audit_proof *proof;
    nzk_opening *opening; /* if the proof decodes */
    double seconds;
} task;

typedef struct {
    nzk_audit *const *audits;
    size_t audit_count;
    task *tasks;
    size_t task_count;
    nzk_audit_control *control;
    pthread_mutex_t progress_lock;
    size_t done; /* one for each proof that is read, and one for each that is settled */
} run;

static bool cancelled(const run *job)
{
    return job->control != NULL && job->control->cancel;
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
    }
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

static void check_statements(const run *job)
{
    for (size_t i = 0; i < job->audit_count && !cancelled(job); i++) {
        nzk_audit *audit = job->audits[i];
        nzk_audit_lock(audit);
        bool due = audit->engine->model != NULL &&
                   audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_SKIPPED;
        nzk_audit_unlock(audit);
        if (due)
            check_statement(audit);
    }
}

/* Any status but these two leaves the proof unchecked, and the verdict no better than error. */
static void settle(const task *item, nzk_status status, const nzk_error *error)
{
    nzk_audit *audit = item->audit;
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
        status = nzk_layer_verify(&item->opening, &claim, proof->bytes, proof->size, error);
    return status;
}

static void read_proof(void *context, size_t index)
{
    run *job = context;
    task *item = &job->tasks[index];
    if (cancelled(job))
        return;
    double start = nzk_seconds();
    nzk_error error;
    nzk_status status = read_opening(item, &error);
    item->seconds = nzk_seconds() - start;
    if (status != NZK_OK) {
        item->opening = NULL;
        settle(item, status, &error);
    }
    advance(job, 1);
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
    advance(job, job->task_count);
}

static void check_proofs(run *job)
{
    if (job->task_count == 0)
        return;
    nzk_parallel_for(job->task_count, read_proof, job);
    if (!cancelled(job)) {
        const nzk_opening **openings = calloc(job->task_count, sizeof(const nzk_opening *));
        bool *holds = calloc(job->task_count, sizeof *holds);
        check_openings(job, openings, holds);
        free((void *)openings);
        free(holds);
    }
    for (size_t i = 0; i < job->task_count; i++)
        nzk_opening_free(job->tasks[i].opening);
}

/* Loading a large tokenizer takes as long as several proofs. Its thread joins in afterwards. */
static void check_part(void *context, size_t index)
{
    if (index == 0)
        check_statements(context);
    else
        check_proofs(context);
}

/* The head comes first, as it is the slowest. */
static void add_tasks(run *job, nzk_audit *audit)
{
    for (uint32_t layer = audit->layer_count; audit->engine->model != NULL && layer-- > 0;) {
        for (size_t i = 0; i < audit->layers[layer].proof_count; i++) {
            nzk_audit_proof *proof = &audit->layers[layer].proofs[i];
            if (proof->state == NZK_STATE_RUNNING)
                job->tasks[job->task_count++] = (task){audit, layer, proof, NULL, 0};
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
    if (nzk_auditor_note_nonce(&earlier, audit->engine->auditor, &audit->statement->settings,
                               audit->path, &error) != NZK_OK)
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
    nzk_parallel_for(2, check_part, &job);
    double seconds = nzk_seconds() - start;
    for (size_t i = 0; i < count; i++)
        finish(audits[i], seconds / (double)count, job.tasks == NULL ? &no_memory : NULL);
    free(job.tasks);
    return cancelled(&job) ? NZK_CANCELLED : NZK_OK;
}
