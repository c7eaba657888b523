/* Callers keep their pointers, so a table never moves. When more generators are needed than it has
 * room for, a table of a larger tier is started, and the old one stays. */
#include "src/commit/generators.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/commit/generator_cache.h"

enum {
    SMALLEST_TIER = 1 << 13, /* each tier has room for twice as many G_i as the last */
    TIER_COUNT = 12
};

_Static_assert(SMALLEST_TIER << (TIER_COUNT - 1) == NZK_GENERATORS_MAX, "the last tier holds all");

static struct {
    nzk_point *points;
    atomic_size_t ready; /* this many are known to be filled in */
} tiers[TIER_COUNT];
static pthread_mutex_t tiers_lock = PTHREAD_MUTEX_INITIALIZER;

/* No lock is held across a parallel loop, whose waiting thread could come back here. */
static struct {
    pthread_mutex_t lock;
    const nzk_point *first_copy;
    unsigned tiers; /* a mask of those that hold it */
} shards[NZK_SHARD_COUNT];
static pthread_once_t shards_once = PTHREAD_ONCE_INIT;

typedef struct {
    size_t tier, shard_count;
    atomic_flag failed;
    nzk_status status;
    nzk_error *error;
} request;

static void start_shards(void)
{
    for (size_t i = 0; i < NZK_SHARD_COUNT; i++)
        pthread_mutex_init(&shards[i].lock, NULL);
}

/* Called with the shard's lock held. */
static void fill_shard(request *job, size_t shard)
{
    if (shards[shard].tiers >> job->tier & 1)
        return;
    const size_t start = nzk_shard_start(shard), count = nzk_shard_end(shard) - start;
    nzk_point *place = tiers[job->tier].points + start;
    if (shards[shard].first_copy != NULL) {
        memcpy(place, shards[shard].first_copy, count * sizeof *place);
    } else {
        nzk_error error;
        const nzk_status status = nzk_shard_load(place, shard, &error);
        if (status != NZK_OK) {
            if (!atomic_flag_test_and_set(&job->failed))
                job->status = nzk_fail(job->error, status, "%s", error.message);
            return;
        }
        shards[shard].first_copy = place;
    }
    shards[shard].tiers |= 1U << job->tier;
}

/* Goes through the shards twice, the largest first. The first pass skips those that another
 * caller is filling, so callers share the work; the second waits for them. */
static void visit_shard(void *context, size_t index)
{
    request *job = context;
    const size_t shard = job->shard_count - 1 - index % job->shard_count;
    if (index >= job->shard_count)
        pthread_mutex_lock(&shards[shard].lock);
    else if (pthread_mutex_trylock(&shards[shard].lock) != 0)
        return;
    fill_shard(job, shard);
    pthread_mutex_unlock(&shards[shard].lock);
}

static nzk_status fill_tier(size_t tier, size_t needed, nzk_error *error)
{
    (void)pthread_once(&shards_once, start_shards);
    pthread_mutex_lock(&tiers_lock);
    if (tiers[tier].points == NULL)
        tiers[tier].points = aligned_alloc(
            sizeof(nzk_point), (NZK_G_INDEX + ((size_t)SMALLEST_TIER << tier)) * sizeof(nzk_point));
    const bool allocated = tiers[tier].points != NULL;
    pthread_mutex_unlock(&tiers_lock);
    if (!allocated)
        return nzk_no_memory(error);
    request job = {.tier = tier, .shard_count = 1, .failed = ATOMIC_FLAG_INIT, .error = error};
    while (nzk_shard_end(job.shard_count - 1) < needed)
        job.shard_count++;
    nzk_parallel_for(2 * job.shard_count, visit_shard, &job);
    /* A slower caller may lower this again, which costs the next one a pass over the locks. */
    if (job.status == NZK_OK)
        tiers[tier].ready = nzk_shard_end(job.shard_count - 1);
    return job.status;
}

nzk_status nzk_generators_get(nzk_generators *out, size_t count, nzk_error *error)
{
    if (count > NZK_GENERATORS_MAX)
        return nzk_fail(error, NZK_BAD_INPUT, "a row of %zu values is longer than the limit of %d",
                        count, NZK_GENERATORS_MAX);
    /* The largest tier in use serves small requests too, so one table stays in the CPU's cache. */
    size_t tier = TIER_COUNT - 1;
    while (tier > 0 && tiers[tier].ready == 0 && count <= (size_t)SMALLEST_TIER << (tier - 1))
        tier--;
    if (tiers[tier].ready < NZK_G_INDEX + count) {
        const nzk_status status = fill_tier(tier, NZK_G_INDEX + count, error);
        if (status != NZK_OK)
            return status;
    }
    const nzk_point *points = tiers[tier].points;
    *out = (nzk_generators){.g = points + NZK_G_INDEX,
                            .auxiliary = points,
                            .w = points + NZK_W_INDEX,
                            .u = points + NZK_U_INDEX};
    return NZK_OK;
}
