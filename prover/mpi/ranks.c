#include "prover/mpi/ranks.h"

#include <limits.h>
#include <mpi.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "prover/engine/memory.h"
#include "src/base/parallel.h"
#include "src/base/quotas.h"
#include "src/base/thread.h"
#include "src/terminal/terminal.h"

static const double LONGEST_NAP = 2e-3, SHORTEST_NAP = 2e-5; /* seconds */

static int own_rank, rank_count;
/* MPI_THREAD_SERIALIZED: a rank's threads take turns to talk to the leader. */
static pthread_mutex_t line = PTHREAD_MUTEX_INITIALIZER;

/* MPI's blocking calls spin, which would take a core from a rank that has work. A nap is a small
 * part of the wait so far, so it adds little to any wait. */
static void nap(double waiting_since)
{
    double seconds = (nzk_seconds() - waiting_since) / 64;
    if (seconds < SHORTEST_NAP) {
        sched_yield();
        return;
    }
    struct timespec pause = {0, (long)(1e9 * (seconds < LONGEST_NAP ? seconds : LONGEST_NAP))};
    nanosleep(&pause, NULL);
}

/* After this, MPI_Wait returns at once. */
static void nap_until_done(MPI_Request request)
{
    double since = nzk_seconds();
    int done = 0;
    while (MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done)
        nap(since);
}

static MPI_Status await_message(int from, int tag)
{
    double since = nzk_seconds();
    MPI_Status status;
    int found = 0;
    while (MPI_Iprobe(from, tag, MPI_COMM_WORLD, &found, &status) == MPI_SUCCESS && !found)
        nap(since);
    return status;
}

static void broadcast(void *data, size_t size, unsigned from)
{
    for (size_t at = 0; at < size; at += INT_MAX) {
        MPI_Request request;
        MPI_Ibcast((char *)data + at, (int)(size - at < INT_MAX ? size - at : INT_MAX), MPI_BYTE,
                   (int)from, MPI_COMM_WORLD, &request);
        nap_until_done(request);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
}

static unsigned least(unsigned value)
{
    unsigned result = value;
    MPI_Request request;
    MPI_Iallreduce(&value, &result, 1, MPI_UNSIGNED, MPI_MIN, MPI_COMM_WORLD, &request);
    nap_until_done(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return result;
}

static void send_to(int rank, int tag, const void *data, size_t size)
{
    MPI_Send(data, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

static void receive_from(int rank, int tag, void *data, size_t size)
{
    MPI_Recv(data, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* What goes before an outcome's data. Ranks run one build on one kind of machine. */
typedef struct {
    size_t item, size;
    nzk_status status;
    nzk_error error;
} envelope;

static nzk_grant take_remotely(void *context, size_t item)
{
    (void)context;
    nzk_grant granted = NZK_REFUSED;
    pthread_mutex_lock(&line);
    send_to(0, NZK_TAG_TAKE, &item, sizeof item);
    await_message(0, NZK_TAG_GRANT);
    receive_from(0, NZK_TAG_GRANT, &granted, sizeof granted);
    pthread_mutex_unlock(&line);
    return granted;
}

static void deliver_remotely(void *context, size_t item, nzk_outcome *outcome)
{
    (void)context;
    envelope cover = {item, outcome->data.size, outcome->status, outcome->error};
    pthread_mutex_lock(&line);
    send_to(0, NZK_TAG_OUTCOME, &cover, sizeof cover);
    send_to(0, NZK_TAG_DATA, outcome->data.data, outcome->data.size);
    pthread_mutex_unlock(&line);
}

static void serve_taker(const nzk_dispatcher *dispatcher, int rank)
{
    size_t item = 0;
    receive_from(rank, NZK_TAG_TAKE, &item, sizeof item);
    nzk_grant granted = dispatcher->take(dispatcher->context, item);
    send_to(rank, NZK_TAG_GRANT, &granted, sizeof granted);
}

static void serve_outcome(const nzk_dispatcher *dispatcher, int rank)
{
    envelope cover = {0};
    receive_from(rank, NZK_TAG_OUTCOME, &cover, sizeof cover);
    nzk_outcome outcome = {
        cover.status, cover.error, {malloc(cover.size + 1), cover.size, cover.size + 1, false}};
    if (outcome.data.data == NULL) {
        nzk_complain("out of memory");
        MPI_Abort(MPI_COMM_WORLD, NZK_EXIT_ERROR);
    }
    receive_from(rank, NZK_TAG_DATA, outcome.data.data, cover.size);
    if (outcome.status != NZK_OK)
        nzk_error_prefix(&outcome.error, "rank %d", rank);
    dispatcher->deliver(dispatcher->context, cover.item, &outcome);
    nzk_bytes_free(&outcome.data);
}

static void *serve(void *dispatcher)
{
    for (int working = rank_count - 1; working > 0;) {
        MPI_Status next = await_message(MPI_ANY_SOURCE, MPI_ANY_TAG);
        if (next.MPI_TAG == NZK_TAG_TAKE) {
            serve_taker(dispatcher, next.MPI_SOURCE);
        } else if (next.MPI_TAG == NZK_TAG_OUTCOME) {
            serve_outcome(dispatcher, next.MPI_SOURCE);
        } else {
            receive_from(next.MPI_SOURCE, NZK_TAG_FINISHED, NULL, 0);
            working--;
        }
    }
    return NULL;
}

/* The leader works like any rank, while a thread of its own serves the others. Without that thread
 * it serves first, and finds nothing left to do. */
static void distribute(const nzk_dispatcher *leaders, nzk_dispatched_work *work, void *context)
{
    if (own_rank != 0) {
        work(context, &(nzk_dispatcher){take_remotely, deliver_remotely, NULL});
        send_to(0, NZK_TAG_FINISHED, NULL, 0);
        return;
    }
    nzk_dispatcher dispatcher = *leaders;
    pthread_t server;
    bool apart = nzk_thread_start(&server, serve, &dispatcher) == 0;
    if (!apart)
        serve(&dispatcher);
    work(context, &dispatcher);
    if (apart)
        pthread_join(server, NULL);
}

/* By default, the ranks on one machine divide its cores and its memory. */
static void divide_machine(void)
{
    MPI_Comm machine;
    int neighbours = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    nzk_memory_divide((unsigned)neighbours);
    size_t cores = (size_t)sysconf(_SC_NPROCESSORS_ONLN), quota = nzk_own_group_limits().cores;
    size_t share = (quota < cores ? quota : cores) / (size_t)neighbours;
    if (share < nzk_threads())
        nzk_threads_set(share > 1 ? (unsigned)share : 1);
}

nzk_status nzk_ranks_join(nzk_team *out, int *argc, char ***argv, nzk_error *error)
{
    int provided = MPI_THREAD_SINGLE;
    MPI_Init_thread(argc, argv, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &rank_count);
    *out = (nzk_team){(unsigned)own_rank, (unsigned)rank_count, broadcast, least, distribute};
    if (provided < MPI_THREAD_SERIALIZED)
        return nzk_fail(error, NZK_SYSTEM, "this MPI was built without support for threads");
    divide_machine();
    return NZK_OK;
}

/* Ranks wait here, asleep, while the leader writes the archive. */
void nzk_ranks_leave(void)
{
    (void)least(0);
    MPI_Finalize();
}
