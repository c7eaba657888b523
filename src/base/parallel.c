#include "src/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <time.h>

#include "src/base/quotas.h"
#include "src/base/thread.h"

typedef struct loop {
    void (*work)(void *context, size_t index);
    void *context;
    size_t count, started, ended;
    unsigned depth;
    struct loop *next;
} loop;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t pool_once = PTHREAD_ONCE_INIT;
static loop *open_loops; /* those with items not yet started */
static atomic_uint thread_count;
static _Thread_local unsigned current_depth;

void nzk_threads_set(unsigned count)
{
    thread_count = count;
}

static unsigned usable_cores(void)
{
    /* A thread reserves 8 MiB of addresses for its stack, and 64 MiB for its part of glibc's heap.
     * The threads together get a quarter of a limit on those. */
    const size_t addresses_a_thread = (size_t)4 * (8 + 64) << 20;
    cpu_set_t set;
    size_t cores = sched_getaffinity(0, sizeof set, &set) == 0 ? (size_t)CPU_COUNT(&set) : 1;
    size_t quota = nzk_own_group_limits().cores;
    size_t affordable = 1 + nzk_process_limit(RLIMIT_AS) / addresses_a_thread;
    return (unsigned)MIN(cores, MIN(quota, affordable));
}

unsigned nzk_threads(void)
{
    if (thread_count == 0)
        thread_count = usable_cores();
    return thread_count;
}

/* The outermost open loop that is deeper than `depth`. Called with the lock held. */
static loop *find_work(unsigned depth)
{
    loop *best = NULL;
    for (loop *each = open_loops; each != NULL; each = each->next)
        if (each->depth > depth && (best == NULL || each->depth <= best->depth))
            best = each;
    return best;
}

/* Called with the lock held, which it drops while the item runs. */
static void run_item(loop *job)
{
    size_t index = job->started++;
    if (job->started == job->count) {
        loop **link = &open_loops;
        while (*link != NULL && *link != job)
            link = &(*link)->next;
        *link = job->next;
    }
    unsigned outer_depth = current_depth;
    current_depth = job->depth;
    pthread_mutex_unlock(&lock);
    job->work(job->context, index);
    pthread_mutex_lock(&lock);
    current_depth = outer_depth;
    if (++job->ended == job->count)
        pthread_cond_broadcast(&changed);
}

static void help_or_wait(unsigned depth)
{
    loop *job = find_work(depth);
    if (job != NULL)
        run_item(job);
    else
        pthread_cond_wait(&changed, &lock);
}

static void *worker(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&lock);
    for (;;)
        help_or_wait(0);
    return NULL;
}

/* Workers block every signal. One that cannot start is no error: callers do its share. */
static void start_pool(void)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (unsigned i = 1; i < nzk_threads(); i++) {
        pthread_t thread;
        if (nzk_thread_start(&thread, worker, NULL) == 0)
            pthread_detach(thread);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void nzk_parallel_for(size_t count, void (*work)(void *context, size_t index), void *context)
{
    if (count <= 1 || nzk_threads() == 1) {
        for (size_t i = 0; i < count; i++)
            work(context, i);
        return;
    }
    pthread_once(&pool_once, start_pool);
    loop job = {.work = work, .context = context, .count = count, .depth = current_depth + 1};
    pthread_mutex_lock(&lock);
    job.next = open_loops;
    open_loops = &job;
    pthread_cond_broadcast(&changed);
    while (job.started < job.count)
        run_item(&job);
    while (job.ended < job.count)
        help_or_wait(job.depth);
    /* run_item unlinked the job when its last item started. */
    pthread_mutex_unlock(&lock); // NOLINT(clang-analyzer-core.StackAddressEscape)
}

double nzk_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
