#include "prover/engine/needs.h"

#include <sys/param.h>

#include "src/base/parallel.h"

/* A layer that runs keeps all its tensors, of 16 bytes a cell, until it ends. These are generous.
 */
enum {
    BYTES_A_BLOCK_CELL = 256,
    BYTES_A_SCORE = 64,
    BYTES_A_LOGIT = 48,
    MOST_BLOCK_BATCH = 128,
    MOST_SCORES = 1 << 21 /* of one batch */
};

size_t nzk_block_batch(const nzk_description *description, size_t positions)
{
    size_t batch = MOST_BLOCK_BATCH;
    while (batch > 1 && batch * positions * description->heads > MOST_SCORES)
        batch /= 2;
    return batch;
}

/* A tied head holds the embedding too. */
static size_t held_weights(const nzk_provider *provider, uint32_t layer)
{
    const nzk_description *description = &provider->description;
    bool tied = description->tied_head && layer == description->blocks + 1;
    return nzk_weights_size(provider->store, layer) +
           (tied ? nzk_weights_size(provider->store, 0) : 0);
}

static size_t largest_weights(const nzk_provider *provider)
{
    size_t largest = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&provider->description); layer++)
        largest = MAX(largest, held_weights(provider, layer));
    return largest;
}

/* While a block is converted, its stored cells can be resident beside its integers. */
static size_t stored_cells(const nzk_provider *provider)
{
    return nzk_weights_size(provider->store, 1);
}

size_t nzk_task_size(const nzk_provider *provider, const nzk_task *task)
{
    return held_weights(provider, task->claim->layer) + MAX(task->memory, stored_cells(provider));
}

static uint32_t all_slots(const nzk_job *job)
{
    return job->provider->description.blocks + 1;
}

static size_t slot_size(const nzk_job *job, size_t positions)
{
    size_t arrays = job->archive.manifest.statement.split ? 2 : 1;
    return arrays * positions * job->provider->description.width * sizeof(int64_t);
}

static size_t own_blocks(const nzk_job *job)
{
    const nzk_description *model = &job->provider->description;
    size_t count = 0;
    for (uint32_t layer = 1; layer <= model->blocks; layer++)
        count += nzk_team_owner(job->team, layer, nzk_layer_count(model)) == job->team->rank;
    return count;
}

/* All that a pass holds beside its activations: keys and values, and one layer at work. */
static size_t pass_work(const nzk_job *job, nzk_pass_shape shape)
{
    const nzk_description *model = &job->provider->description;
    size_t cache = shape.positions * 2 * model->kv_heads * model->head_size * sizeof(int64_t);
    size_t block = MIN(shape.positions, nzk_block_batch(model, shape.positions)) *
                   (BYTES_A_BLOCK_CELL * ((size_t)model->width + model->hidden) +
                    BYTES_A_SCORE * shape.positions * model->heads);
    size_t head = BYTES_A_LOGIT * shape.head_batch * model->vocabulary;
    return cache * (shape.stepwise ? own_blocks(job) : 1) + MAX(block, head) +
           stored_cells(job->provider) + largest_weights(job->provider);
}

static nzk_need pass_need(const nzk_job *job, nzk_pass_shape shape)
{
    size_t work = pass_work(job, shape), slot = slot_size(job, shape.positions);
    return (nzk_need){.step = "running",
                      .least = work + NZK_LEAST_SLOTS * slot,
                      .most = work + all_slots(job) * slot,
                      .weights = largest_weights(job->provider)};
}

/* Members send each other every layer's output, so all take the fewest slots that any can. */
static nzk_status allocate(nzk_job *job, nzk_status status, size_t slots, size_t positions,
                           nzk_error *error)
{
    uint32_t agreed = job->team->least((unsigned)slots);
    if (status == NZK_OK)
        status = nzk_activations_new(&job->activations, agreed,
                                     positions * job->provider->description.width,
                                     nzk_job_statement(job)->split, error);
    return nzk_team_agree(job->team, status, error);
}

/* Unless all layers stay, each is computed again anyway, and more slots would gain nothing. */
nzk_status nzk_job_reserve_pass(nzk_job *job, nzk_pass_shape shape, nzk_error *error)
{
    nzk_budget *budget = job->provider->budget;
    nzk_need need = pass_need(job, shape);
    nzk_job_release(job);
    nzk_status status = nzk_budget_lease(&job->lease, budget, &need, job->observer, error);
    bool all = job->lease.bytes >= need.most;
    if (!all)
        nzk_budget_trim(&job->lease, budget, need.least);
    return allocate(job, status, all ? all_slots(job) : NZK_LEAST_SLOTS, shape.positions, error);
}

/* What a list of tasks needs beside the activations, in bytes. */
typedef struct {
    size_t slot;    /* of a layer's activations */
    size_t largest; /* of the tasks, and of a joint proof's opening */
    size_t wanted;  /* for a task on each thread */
    size_t again;   /* to compute a layer again, which happens between tasks and never beside one */
    size_t share;   /* or 0. The leader's joiner holds one, and another may be on its way in */
    size_t lasting;
} proof_sizes;

static size_t most_waiting_shares(const nzk_job *job)
{
    return (size_t)nzk_threads() * job->team->size + 2;
}

static proof_sizes sizes_of(const nzk_job *job, const nzk_task_list *list)
{
    const nzk_provider *provider = job->provider;
    size_t positions = nzk_statement_positions(&job->archive.manifest.statement);
    proof_sizes sizes = {.slot = slot_size(job, positions),
                         .largest = list->opening_memory,
                         .again = pass_work(job, (nzk_pass_shape){.positions = positions})};
    for (const nzk_task *task = list->tasks; task < list->tasks + list->count; task++) {
        sizes.largest = MAX(sizes.largest, nzk_task_size(provider, task));
        sizes.lasting = MAX(sizes.lasting, task->lasting);
        sizes.share = task->share;
    }
    size_t their_weights =
        MIN(nzk_threads() * held_weights(provider, 1), provider->memory.most_weights);
    sizes.wanted = MIN(nzk_threads() * sizes.largest, provider->memory.most_proofs + their_weights);
    sizes.wanted = MAX(sizes.wanted, sizes.largest) + most_waiting_shares(job) * sizes.share;
    return sizes;
}

static size_t joiner_size(const nzk_job *job, const proof_sizes *sizes)
{
    return (job->team->size > 1 ? 2 : 1) * sizes->share;
}

/* For a job that keeps all its activations. */
static nzk_need keeping_need(const nzk_job *job, const proof_sizes *sizes)
{
    size_t kept = all_slots(job) * sizes->slot, joiner = joiner_size(job, sizes);
    return (nzk_need){.least = kept + joiner + sizes->largest,
                      .most = kept + joiner + sizes->wanted,
                      .resident = kept,
                      .lasting = sizes->lasting};
}

/* For a job that computes them again. */
static nzk_need computing_need(const nzk_job *job, const proof_sizes *sizes)
{
    size_t joiner = joiner_size(job, sizes);
    return (nzk_need){
        .step = "proving",
        .least = NZK_LEAST_SLOTS * sizes->slot + joiner + MAX(sizes->largest, sizes->again),
        .most = all_slots(job) * sizes->slot + joiner + MAX(sizes->wanted, sizes->again),
        .lasting = sizes->lasting};
}

/* The lease goes first to a layer for each thread to prove, then to room for proving them at once,
 * and then to more layers. */
static nzk_status make_room_to_compute(nzk_job *job, const proof_sizes *sizes, nzk_error *error)
{
    nzk_need need = computing_need(job, sizes);
    nzk_job_release(job);
    nzk_status status =
        nzk_budget_lease(&job->lease, job->provider->budget, &need, job->observer, error);
    size_t bytes = job->lease.bytes, work = need.most - all_slots(job) * sizes->slot;
    size_t affordable = NZK_LEAST_SLOTS + nzk_bytes_left(bytes, need.least) / sizes->slot;
    size_t slots =
        MAX(MIN(affordable, (size_t)nzk_threads() + 1), nzk_bytes_left(bytes, work) / sizes->slot);
    return allocate(job, status, MIN(slots, all_slots(job)),
                    nzk_statement_positions(nzk_job_statement(job)), error);
}

/* A second task is of use only if its share may wait for the first's, so each task that runs is
 * given room for two shares, and shares get what the tasks leave. */
static size_t waiting_shares(const nzk_job *job, const proof_sizes *sizes, size_t room)
{
    size_t running = MIN(nzk_threads(), MAX(1, room / (sizes->largest + 2 * sizes->share)));
    size_t count = nzk_bytes_left(room, running * sizes->largest) / sizes->share;
    return job->team->least((unsigned)MIN(count, most_waiting_shares(job)));
}

nzk_status nzk_job_reserve_proofs(nzk_proof_room *out, nzk_job *job, const nzk_task_list *list,
                                  nzk_error *error)
{
    proof_sizes sizes = sizes_of(job, list);
    nzk_need need = keeping_need(job, &sizes);
    bool keeps =
        job->activations.complete && nzk_budget_renew(&job->lease, job->provider->budget, &need);
    nzk_status status = job->team->least(keeps) ? NZK_OK : make_room_to_compute(job, &sizes, error);
    if (status != NZK_OK)
        return status;
    size_t room = job->lease.bytes - job->activations.slots * sizes.slot - joiner_size(job, &sizes);
    out->waiting_shares = sizes.share > 0 ? waiting_shares(job, &sizes, room) : 0;
    out->tasks = room - out->waiting_shares * sizes.share;
    return NZK_OK;
}

/* The likely use of the tasks that run at once, without their weights: the largest, and beside it
 * one of a block for each other thread. */
static size_t likely_tasks(const nzk_job *job, const nzk_task_list *list, const proof_sizes *sizes)
{
    size_t largest = 0, others = MIN(nzk_threads(), list->count - 1) - 1;
    for (size_t i = 0; i < list->count; i++)
        largest = MAX(largest, list->tasks[i].memory);
    size_t tasks = MIN(largest + others * list->tasks[1].memory + sizes->share, sizes->wanted);
    return MAX(joiner_size(job, sizes) + tasks, list->opening_memory);
}

nzk_outlook nzk_job_outlook(const nzk_job *job, const nzk_task_list *list)
{
    const nzk_provider *provider = job->provider;
    const nzk_statement *statement = &job->archive.manifest.statement;
    nzk_pass_shape shape = {nzk_statement_positions(statement), 1, statement->answer_length > 1};
    nzk_need pass = pass_need(job, shape);
    nzk_budget_view view = nzk_budget_look(provider->budget);
    nzk_outlook outlook = {.seals_again = pass.most > view.room};
    size_t least = pass.least,
           likely = (outlook.seals_again ? pass.least : pass.most) - pass.weights;
    size_t kept = MIN(view.most_weights, nzk_bytes_left(view.room, likely));
    outlook.dropped_weights = provider->weight_bytes - kept;
    if (list != NULL) {
        proof_sizes sizes = sizes_of(job, list);
        outlook.proves_again =
            outlook.seals_again || keeping_need(job, &sizes).least + sizes.lasting > view.room;
        least = MAX(least, computing_need(job, &sizes).least + sizes.lasting);
        likely = MAX(likely, all_slots(job) * sizes.slot + likely_tasks(job, list, &sizes));
    }
    outlook.peak = view.resident + MIN(likely + view.most_weights, MAX(view.room, least));
    return outlook;
}
