#include "prover/engine/schedule.h"

#include <openssl/crypto.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "formats/claims.h"
#include "prover/engine/needs.h"
#include "prover/engine/side_by_side.h"
#include "prover/secrets/blinders.h"
#include "src/base/parallel.h"

typedef struct {
    uint32_t layer;
    nzk_half half;
    size_t memory;
    bool own;    /* this member has the layer's weights from decoding */
    bool urgent; /* another member would take longer to load it than to prove it */
    bool taken;  /* the leader's record */
} task;

typedef struct {
    nzk_job *job;
    const nzk_proving *proving;
    task tasks[2 * NZK_MAX_LAYERS]; /* in the same order on every member */
    size_t count;
    nzk_layer_span span; /* the layers whose activations are at hand */
    size_t room;         /* bytes, for the tasks that run at once */
    const nzk_dispatcher *dispatcher;
    nzk_meter meter;
    pthread_mutex_t lock; /* over the leader's record, archive and status */
    nzk_status status;
    nzk_error *error;
} schedule;

static nzk_status claim_of(nzk_layer_claim *out, const nzk_job *job, const task *item,
                           nzk_error *error)
{
    return nzk_claim_build(out, &job->archive.manifest, job->provider->key.card, item->layer,
                           item->half, error);
}

static nzk_status open_boundaries(nzk1_layer_secret *secret, nzk_job *job, uint32_t layer,
                                  nzk_error *error)
{
    const nzk_key *key = &job->provider->key;
    const nzk_statement *statement = nzk_job_statement(job);
    nzk_status status = nzk_boundary_blinder(&secret->output_blinder, key, statement,
                                             &job->prompt.blinder, layer, false, error);
    if (layer == 0) {
        secret->prompt_tokens = job->prompt.tokens;
        secret->input_blinder = job->prompt.blinder;
        return status;
    }
    secret->input = nzk_output_of(&job->activations, layer - 1);
    if (layer <= job->provider->description.blocks)
        secret->middle = nzk_middle_of(&job->activations, layer);
    if (status == NZK_OK)
        status = nzk_boundary_blinder(&secret->input_blinder, key, statement, &job->prompt.blinder,
                                      layer - 1, false, error);
    if (status == NZK_OK && secret->middle != NULL)
        status = nzk_boundary_blinder(&secret->middle_blinder, key, statement, &job->prompt.blinder,
                                      layer, true, error);
    return status;
}

static nzk_status prove_task(nzk_bytes *proof, nzk_timings *phases, nzk_job *job, const task *item,
                             nzk_error *error)
{
    const nzk_provider *provider = job->provider;
    size_t size = nzk_card_row_count(provider->key.card, item->layer) * sizeof(nzk_scalar);
    nzk_scalar *blinders = malloc(size);
    if (blinders == NULL)
        return nzk_no_memory(error);
    nzk1_layer_secret secret = {.weight_blinders = blinders, .tamper = job->tampers[item->layer]};
    nzk_layer_claim claim;
    nzk_status status = claim_of(&claim, job, item, error);
    if (status == NZK_OK)
        status = open_boundaries(&secret, job, item->layer, error);
    if (status == NZK_OK)
        status = nzk_weight_blinders(blinders, provider->key.secret, &provider->description,
                                     item->layer, error);
    if (status == NZK_OK)
        status = nzk_provider_hold(&secret.weights, provider, item->layer, error);
    if (status == NZK_OK) {
        status =
            nzk_job_conceal(job, nzk1_layer_prove(proof, phases, &claim, &secret, error), error);
        nzk_provider_release(provider, item->layer);
    }
    OPENSSL_clear_free(blinders, size);
    OPENSSL_cleanse(&secret, sizeof secret);
    return status;
}

/* An outcome's data is the proof, then its cost. */
static void do_task(void *context, size_t index)
{
    schedule *plan = context;
    if (!plan->dispatcher->take(plan->dispatcher->context, index))
        return;
    const task *item = &plan->tasks[index];
    nzk_proof_cost cost = {.memory = item->memory, .rank = plan->job->team->rank};
    nzk_outcome outcome = {0};
    double started = nzk_seconds();
    outcome.status = prove_task(&outcome.data, &cost.phases, plan->job, item, &outcome.error);
    cost.seconds = nzk_seconds() - started;
    nzk_bytes_append(&outcome.data, &cost, sizeof cost);
    if (outcome.status == NZK_OK && outcome.data.failed)
        outcome.status = nzk_no_memory(&outcome.error);
    plan->dispatcher->deliver(plan->dispatcher->context, index, &outcome);
    nzk_bytes_free(&outcome.data);
}

static bool leads(const task *tasks, const nzk_sized_item *a, const nzk_sized_item *b)
{
    const task *first = &tasks[a->index], *second = &tasks[b->index];
    if (first->urgent != second->urgent)
        return first->urgent;
    return first->memory != second->memory ? first->memory > second->memory : a->index < b->index;
}

/* A member's own layers come first: the urgent ones, then the largest, so that the small ones fill
 * the end. Then it offers to take others', from the end of their owners' lists. */
static int compare_items(const void *first, const void *second, void *context)
{
    const nzk_sized_item *a = first, *b = second;
    const task *tasks = context;
    bool own = tasks[a->index].own;
    if (own != tasks[b->index].own)
        return own ? -1 : 1;
    return leads(tasks, a, b) == own ? -1 : 1;
}

static void work_through(void *context, const nzk_dispatcher *dispatcher)
{
    schedule *plan = context;
    nzk_sized_item items[2 * NZK_MAX_LAYERS];
    size_t count = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const task *item = &plan->tasks[i];
        if (item->layer >= plan->span.first && item->layer < plan->span.end)
            items[count++] = (nzk_sized_item){
                .index = i,
                .size = nzk_size_with_weights(plan->job->provider, item->layer, item->memory)};
    }
    qsort_r(items, count, sizeof *items, compare_items, plan->tasks);
    plan->dispatcher = dispatcher;
    nzk_run_side_by_side(items, count, plan->room, do_task, plan);
}

static bool grant(void *context, size_t index)
{
    schedule *plan = context;
    pthread_mutex_lock(&plan->lock);
    if (plan->status == NZK_OK)
        plan->status = nzk_check_cancelled(plan->job->observer, plan->error);
    bool granted = plan->status == NZK_OK && !plan->tasks[index].taken;
    plan->tasks[index].taken = true;
    pthread_mutex_unlock(&plan->lock);
    return granted;
}

static nzk_status store(schedule *plan, const task *item, const nzk_outcome *outcome)
{
    if (outcome->status != NZK_OK)
        return nzk_fail(plan->error, outcome->status, "%s", outcome->error.message);
    size_t size = outcome->data.size - sizeof(nzk_proof_cost);
    nzk_archive *archive = &plan->job->archive;
    nzk_bytes proof = {0};
    nzk_bytes_append(&proof, outcome->data.data, size);
    if (proof.failed)
        return nzk_no_memory(plan->error);
    nzk_archive_put_proof(archive, nzk_cover_of_claim(&archive->manifest, item->layer, item->half),
                          &proof);
    if (plan->proving->costs != NULL)
        memcpy(&plan->proving->costs[item->layer][item->half], outcome->data.data + size,
               sizeof(nzk_proof_cost));
    nzk_meter_advance(&plan->meter, item->memory);
    if (plan->proving->keep_path == NULL)
        return NZK_OK;
    return nzk_archive_write(plan->proving->keep_path, &plan->job->archive, plan->error);
}

static void receive(void *context, size_t index, const nzk_outcome *outcome)
{
    schedule *plan = context;
    pthread_mutex_lock(&plan->lock);
    if (plan->status == NZK_OK)
        plan->status = store(plan, &plan->tasks[index], outcome);
    pthread_mutex_unlock(&plan->lock);
}

static nzk_status add_task(schedule *plan, uint32_t layer, nzk_half half, nzk_error *error)
{
    const nzk_job *job = plan->job;
    task *item = &plan->tasks[plan->count++];
    *item = (task){
        .layer = layer,
        .half = half,
        .own =
            nzk_team_owner(job->team, layer, job->archive.manifest.layer_count) == job->team->rank,
        .urgent = layer == 0 && job->team->size > 1,
        .taken = nzk_archive_proof(&job->archive,
                                   nzk_cover_of_claim(&job->archive.manifest, layer, half)) != NULL,
    };
    nzk_layer_claim claim;
    nzk_status status = claim_of(&claim, job, item, error);
    return status == NZK_OK ? nzk1_layer_memory(&item->memory, &claim, error) : status;
}

static nzk_status list_tasks(schedule *plan, nzk_error *error)
{
    const nzk_manifest *manifest = &plan->job->archive.manifest;
    nzk_status status = NZK_OK;
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++) {
        if (plan->proving->layers != NULL && !plan->proving->layers[layer])
            continue;
        nzk_half halves[2];
        unsigned count = nzk_manifest_halves(halves, manifest, layer);
        for (unsigned i = 0; status == NZK_OK && i < count; i++)
            status = add_task(plan, layer, halves[i], error);
    }
    return status;
}

nzk_status nzk_job_prove(nzk_job *job, const nzk_proving *proving, nzk_error *error)
{
    schedule plan = {
        .job = job, .proving = proving, .lock = PTHREAD_MUTEX_INITIALIZER, .error = error};
    nzk_status status = nzk_team_agree(job->team, list_tasks(&plan, error), error);
    if (status != NZK_OK)
        return status;
    size_t work = 0, largest = 0;
    for (size_t i = 0; i < plan.count; i++) {
        const task *item = &plan.tasks[i];
        work += item->taken ? 0 : item->memory;
        largest =
            nzk_larger(largest, nzk_size_with_weights(job->provider, item->layer, item->memory));
    }
    status =
        nzk_job_reserve_proofs(&plan.room, job, (nzk_proofs_shape){largest, largest / 6}, error);
    nzk_meter_start(&plan.meter, job->observer, NZK_PROVING, work);
    while (status == NZK_OK && plan.count > 0 &&
           plan.span.end <= plan.tasks[plan.count - 1].layer) {
        status = nzk_job_compute_next(&plan.span, job, error);
        if (status != NZK_OK)
            break;
        job->team->distribute(&(nzk_dispatcher){grant, receive, &plan}, work_through, &plan);
        status = nzk_team_spread(job->team, 0, plan.status, NULL, 0, error);
    }
    nzk_meter_end(&plan.meter);
    return status;
}
