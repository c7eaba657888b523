#include "prover/analysis/windows.h"

#include "prover/engine/try_each.h"
#include "src/base/parallel.h"

enum {
    BATCH_POSITIONS = 2048
};

nzk_windows nzk_windows_batch(const nzk_windows *windows, size_t first)
{
    size_t rounds = BATCH_POSITIONS / windows->positions / nzk_threads();
    size_t most = (rounds > 0 ? rounds : 1) * nzk_threads(), left = windows->count - first;
    return (nzk_windows){nzk_window(windows, first), left < most ? left : most, windows->positions};
}

typedef struct {
    nzk_window_work *work;
    void *context;
    nzk_meter *meter;
} window_loop;

static nzk_status run_window(void *context, size_t window, nzk_error *error)
{
    const window_loop *loop = context;
    nzk_status status = nzk_check_cancelled(loop->meter->observer, error);
    if (status == NZK_OK)
        status = loop->work(loop->context, window, error);
    nzk_meter_advance(loop->meter, 1);
    return status;
}

nzk_status nzk_each_window(const nzk_windows *windows, nzk_window_work *work, void *context,
                           nzk_meter *meter, nzk_error *error)
{
    return nzk_try_each(windows->count, run_window, &(window_loop){work, context, meter}, error);
}
