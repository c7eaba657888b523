/* Every member offers to do every task, in an order of its own, and the leader grants each task to
 * the first who asks. All results go to the leader. */
#include "prover/engine/schedule.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "prover/engine/joining.h"
#include "prover/engine/needs.h"
#include "prover/engine/prove_task.h"
#include "prover/engine/side_by_side.h"
#include "src/base/parallel.h"

typedef struct {
    nzk_job *job;
    const nzk_proving *proving;
    nzk_task_list *list;
    nzk_proof_room room;
    nzk_layer_span span; /* the layers whose activations are at hand */
    size_t early;        /* the share that is begun out of its turn, or SIZE_MAX */
    const nzk_dispatcher *dispatcher;
    nzk_meter meter;

    /* The leader's. */
    pthread_mutex_t lock; /* over these, and the job's archive */
    bool taken[NZK_MAX_CLAIMS];
    nzk_joining joining;
    nzk_proof_costs costs;
    nzk_status status;
    nzk_error *error;
} schedule;

static nzk_cover cover_of(const schedule *plan, size_t index)
{
    const nzk_layer_claim *claim = &plan->list->claims[index];
    return nzk_cover_of_claim(&plan->job->archive.manifest, claim->layer, claim->half);
}

static bool is_at_hand(const schedule *plan, size_t index)
{
    uint32_t layer = plan->list->claims[index].layer;
    return layer >= plan->span.first && layer < plan->span.end;
}

static bool wait_for_grant(const nzk_dispatcher *dispatcher, size_t index)
{
    nzk_grant answer;
    while ((answer = dispatcher->take(dispatcher->context, index)) == NZK_NOT_YET)
        nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    return answer == NZK_GRANTED;
}

/* An outcome's data is the task's result, then its cost. */
static void do_task(void *context, size_t index)
{
    schedule *plan = context;
    if (!wait_for_grant(plan->dispatcher, index))
        return;
    const nzk_task *task = &plan->list->tasks[index];
    nzk_proof_cost cost = {.memory = task->memory, .rank = plan->job->team->rank};
    nzk_outcome outcome = {0};
    double started = nzk_seconds();
    outcome.status =
        nzk_prove_task(&outcome.data, &cost.phases, plan->job, task, &plan->meter, &outcome.error);
    cost.seconds = nzk_seconds() - started;
    nzk_bytes_append(&outcome.data, &cost, sizeof cost);
    if (outcome.status == NZK_OK && outcome.data.failed)
        outcome.status = nzk_no_memory(&outcome.error);
    plan->dispatcher->deliver(plan->dispatcher->context, index, &outcome);
    nzk_bytes_free(&outcome.data);
}

/* Whether this member has the task's weights from decoding. */
static bool is_own(const schedule *plan, size_t index)
{
    const nzk_team *team = plan->job->team;
    return nzk_team_owner(team, plan->list->claims[index].layer,
                          plan->job->archive.manifest.layer_count) == team->rank;
}

/* In a team the embedding leads: another member would take longer to load it than to prove it. */
static bool leads(const schedule *plan, size_t a, size_t b)
{
    const nzk_task *first = &plan->list->tasks[a], *second = &plan->list->tasks[b];
    if (plan->job->team->size > 1 && (first->claim->layer == 0 || second->claim->layer == 0))
        return first->claim->layer == 0;
    return first->work != second->work ? first->work > second->work : a < b;
}

/* Shares go in their order, after the early one. Of separate proofs a member's own come first,
 * from the largest, so that the small ones fill the end. Then it offers to take others', from the
 * end of their owners' lists. */
static int compare_items(const void *first, const void *second, void *context)
{
    const schedule *plan = context;
    size_t a = ((const nzk_sized_item *)first)->index, b = ((const nzk_sized_item *)second)->index;
    if (plan->list->joint)
        return a == plan->early || (b != plan->early && a < b) ? -1 : 1;
    bool own = is_own(plan, a);
    if (own != is_own(plan, b))
        return own ? -1 : 1;
    return leads(plan, a, b) == own ? -1 : 1;
}

static void work_through(void *context, const nzk_dispatcher *dispatcher)
{
    schedule *plan = context;
    nzk_sized_item items[NZK_MAX_CLAIMS];
    size_t count = 0;
    for (size_t i = 0; i < plan->list->count; i++)
        if (is_at_hand(plan, i))
            items[count++] = (nzk_sized_item){
                .index = i, .size = nzk_task_size(plan->job->provider, &plan->list->tasks[i])};
    qsort_r(items, count, sizeof *items, compare_items, plan);
    plan->dispatcher = dispatcher;
    /* A share that overtook another could hold the memory that the other needs, and wait for it. */
    nzk_run_side_by_side(items, count, plan->room.tasks, plan->list->joint, do_task, plan);
}

static nzk_grant grant(void *context, size_t index)
{
    schedule *plan = context;
    pthread_mutex_lock(&plan->lock);
    if (plan->status == NZK_OK)
        plan->status = nzk_check_cancelled(plan->job->observer, plan->error);
    nzk_grant answer = plan->status == NZK_OK && !plan->taken[index] ? NZK_GRANTED : NZK_REFUSED;
    if (answer == NZK_GRANTED && plan->list->joint && index != plan->early &&
        !nzk_joining_admits(&plan->joining, index))
        answer = NZK_NOT_YET;
    plan->taken[index] |= answer == NZK_GRANTED;
    pthread_mutex_unlock(&plan->lock);
    return answer;
}

static nzk_status keep_proof(schedule *plan, nzk_cover cover, nzk_bytes *proof)
{
    nzk_archive_put_proof(&plan->job->archive, cover, proof);
    if (plan->proving->keep_path == NULL)
        return NZK_OK;
    return nzk_archive_write(plan->proving->keep_path, &plan->job->archive, plan->error);
}

static nzk_status store(schedule *plan, size_t index, nzk_outcome *outcome)
{
    if (outcome->status != NZK_OK)
        return nzk_fail(plan->error, outcome->status, "%s", outcome->error.message);
    const nzk_task *task = &plan->list->tasks[index];
    nzk_proof_cost *cost = &plan->costs.claims[task->claim->layer][task->claim->half];
    nzk_bytes *result = &outcome->data;
    result->size -= sizeof *cost;
    memcpy(cost, result->data + result->size, sizeof *cost);
    result->data[result->size] = 0;
    if (cost->rank != 0)
        nzk_meter_advance(&plan->meter, task->work);
    if (!plan->list->joint)
        return keep_proof(plan, cover_of(plan, index), result);
    double started = nzk_seconds();
    nzk_status status = nzk_joining_add(&plan->joining, index, result, plan->error);
    plan->costs.joint.seconds += nzk_seconds() - started;
    return status;
}

static void receive(void *context, size_t index, nzk_outcome *outcome)
{
    schedule *plan = context;
    pthread_mutex_lock(&plan->lock);
    if (plan->status == NZK_OK)
        plan->status = store(plan, index, outcome);
    pthread_mutex_unlock(&plan->lock);
}

/* Begun in its turn, a large share near the end would run alone. The head's is often the largest.
 */
static size_t largest_at_hand(const schedule *plan)
{
    const nzk_task *tasks = plan->list->tasks;
    size_t largest = SIZE_MAX;
    for (size_t i = 0; i < plan->list->count; i++)
        if (is_at_hand(plan, i) && (largest == SIZE_MAX || tasks[i].work > tasks[largest].work))
            largest = i;
    return largest;
}

/* One of the shares that may wait is the early one, if there is room for two. */
static bool begins_early(const schedule *plan)
{
    return plan->room.waiting_shares >= 2;
}

static nzk_status run_tasks(schedule *plan, nzk_error *error)
{
    const nzk_task_list *list = plan->list;
    const nzk_team *team = plan->job->team;
    nzk_status status = NZK_OK;
    while (status == NZK_OK && list->count > 0 &&
           plan->span.end <= list->claims[list->count - 1].layer) {
        status = nzk_job_compute_next(&plan->span, plan->job, error);
        if (status != NZK_OK)
            break;
        plan->early = begins_early(plan) ? largest_at_hand(plan) : SIZE_MAX;
        team->distribute(&(nzk_dispatcher){grant, receive, plan}, work_through, plan);
        status = nzk_team_spread(team, 0, plan->status, NULL, 0, error);
    }
    return status;
}

static nzk_status open_joint(schedule *plan, nzk_error *error)
{
    nzk_proof_cost *cost = &plan->costs.joint;
    nzk_bytes proof = {0};
    double started = nzk_seconds();
    nzk_status status = nzk_check_cancelled(plan->job->observer, error);
    if (status == NZK_OK)
        status = nzk2_open(&proof, plan->joining.joiner, error);
    cost->seconds += nzk_seconds() - started;
    cost->phases.seconds[NZK_PHASE_OPENING] = cost->seconds;
    cost->memory = plan->list->opening_memory;
    if (status == NZK_OK)
        status = keep_proof(plan, nzk_cover_of_all(&plan->job->archive.manifest), &proof);
    nzk_bytes_free(&proof);
    return status;
}

static nzk_status make_joint_proof(schedule *plan, nzk_error *error)
{
    const nzk_team *team = plan->job->team;
    size_t ahead = plan->room.waiting_shares - begins_early(plan);
    nzk_status status = NZK_OK;
    if (team->rank == 0)
        status = nzk_joining_start(&plan->joining, &plan->list->tasks[0].group, ahead, error);
    status = nzk_team_spread(team, 0, status, NULL, 0, error);
    if (status == NZK_OK)
        status = run_tasks(plan, error);
    if (status != NZK_OK)
        return status;
    nzk_activations_free(&plan->job->activations);
    return nzk_team_spread(team, 0, team->rank == 0 ? open_joint(plan, error) : NZK_OK, NULL, 0,
                           error);
}

/* Marks the proofs that the archive has as taken, and returns the work of the others. */
static size_t find_open_work(schedule *plan)
{
    const nzk_task_list *list = plan->list;
    size_t work = list->opening_work;
    for (size_t i = 0; i < list->count; i++) {
        plan->taken[i] = !list->joint && nzk_archive_proof(&plan->job->archive, cover_of(plan, i));
        work += plan->taken[i] ? 0 : list->tasks[i].work;
    }
    return work;
}

nzk_status nzk_job_prove(nzk_job *job, const nzk_proving *proving, nzk_error *error)
{
    schedule plan = {
        .job = job, .proving = proving, .lock = PTHREAD_MUTEX_INITIALIZER, .error = error};
    nzk_status status = nzk_task_list_new(&plan.list, job, proving->layers, proving->joint, error);
    status = nzk_team_agree(job->team, status, error);
    if (status == NZK_OK)
        status = nzk_job_reserve_proofs(&plan.room, job, plan.list, error);
    if (status == NZK_OK) {
        nzk_meter_start(&plan.meter, job->observer, NZK_PROVING, find_open_work(&plan));
        status = proving->joint ? make_joint_proof(&plan, error) : run_tasks(&plan, error);
        nzk_meter_end(&plan.meter);
    }
    if (proving->costs != NULL)
        *proving->costs = plan.costs;
    nzk_joining_free(&plan.joining);
    free(plan.list);
    return status;
}
