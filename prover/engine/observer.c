#include "prover/engine/observer.h"

#include <sys/param.h>

nzk_status nzk_check_cancelled(const nzk_observer *observer, nzk_error *error)
{
    if (observer != NULL && observer->cancelled != NULL && observer->cancelled(observer->context))
        return nzk_fail(error, NZK_CANCELLED, "cancelled");
    return NZK_OK;
}

static void tell(const nzk_meter *meter)
{
    const nzk_observer *observer = meter->observer;
    if (observer != NULL && observer->progress != NULL && meter->total > 0)
        observer->progress(observer->context, meter->activity, meter->done, meter->total);
}

void nzk_meter_start(nzk_meter *meter, const nzk_observer *observer, nzk_activity activity,
                     size_t total)
{
    *meter = (nzk_meter){observer, activity, 0, total, PTHREAD_MUTEX_INITIALIZER};
    tell(meter);
}

void nzk_meter_advance(nzk_meter *meter, size_t more)
{
    pthread_mutex_lock(&meter->lock);
    more = MIN(more, meter->total - meter->done);
    meter->done += more;
    if (more > 0)
        tell(meter);
    pthread_mutex_unlock(&meter->lock);
}

void nzk_meter_end(nzk_meter *meter)
{
    nzk_meter_advance(meter, meter->total);
    pthread_mutex_destroy(&meter->lock);
}
