/* Starts a thread that may run any of this project's code. */
#ifndef NZK_BASE_THREAD_H
#define NZK_BASE_THREAD_H

#include <pthread.h>

/* As pthread_create, with a stack of 8 MiB. The default can be too small for the field's kernels:
 * it is 128 KiB on musl, and on glibc whatever `ulimit -s` says. */
static inline int nzk_thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    pthread_attr_t attributes;
    int failure = pthread_attr_init(&attributes);
    if (failure != 0)
        return failure;
    failure = pthread_attr_setstacksize(&attributes, 8 << 20);
    if (failure == 0)
        failure = pthread_create(thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return failure;
}

#endif
