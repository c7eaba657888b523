#include "prover/engine/try_each.h"

#include <pthread.h>
#include <stdatomic.h>

#include "src/base/parallel.h"

typedef struct {
    nzk_status (*work)(void *context, size_t index, nzk_error *error);
    void *context;
    pthread_mutex_t lock;
    atomic_size_t first_failed;
    nzk_status status;
    nzk_error *error;
} attempt;

static void try_one(void *context, size_t index)
{
    attempt *loop = context;
    if (index > loop->first_failed)
        return;
    nzk_error error;
    nzk_status status = loop->work(loop->context, index, &error);
    if (status == NZK_OK)
        return;
    pthread_mutex_lock(&loop->lock);
    if (index < loop->first_failed) {
        loop->first_failed = index;
        loop->status = nzk_fail(loop->error, status, "%s", error.message);
    }
    pthread_mutex_unlock(&loop->lock);
}

nzk_status nzk_try_each(size_t count,
                        nzk_status (*work)(void *context, size_t index, nzk_error *error),
                        void *context, nzk_error *error)
{
    attempt loop = {work, context, PTHREAD_MUTEX_INITIALIZER, count, NZK_OK, error};
    nzk_parallel_for(count, try_one, &loop);
    return loop.status;
}
