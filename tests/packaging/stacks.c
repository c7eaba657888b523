/* The pool's threads have room for the kernels where the C library's default stack, like musl's,
 * has not. */
#include <pthread.h>

#include "src/base/parallel.h"
#include "tests/support/support.h"

static pthread_barrier_t both;
static pthread_t caller;

/* The barrier sees to it that one of the two items goes to the worker. */
static void measure_stack(void *size, size_t index)
{
    (void)index;
    pthread_attr_t own;
    pthread_barrier_wait(&both);
    if (!pthread_equal(pthread_self(), caller) && pthread_getattr_np(pthread_self(), &own) == 0) {
        pthread_attr_getstacksize(&own, size);
        pthread_attr_destroy(&own);
    }
}

static void a_worker_does_not_take_a_small_default_stack(void **state)
{
    (void)state;
    pthread_attr_t small;
    require(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 128 << 10) == 0);
    require(pthread_setattr_default_np(&small) == 0 && pthread_barrier_init(&both, NULL, 2) == 0);
    pthread_attr_destroy(&small);
    size_t size = 0;
    caller = pthread_self();
    nzk_threads_set(2);
    nzk_parallel_for(2, measure_stack, &size);
    assert_in_range(size, 4 << 20, 16 << 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_worker_does_not_take_a_small_default_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
