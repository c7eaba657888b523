#include "src/terminal/memory.h"

#include <openssl/crypto.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "src/terminal/terminal.h"

static const char *program_name;
static void (*tidy_up)(void);
static bool main_has_ended;

/* The first thread that comes here ends the process, and any other waits for that. */
static _Noreturn void give_up(void)
{
    static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&first);
    if (tidy_up != NULL)
        tidy_up();
    (void)fflush(stdout);
    (void)fprintf(stderr, "%s: out of memory\n", program_name);
    _exit(NZK_EXIT_ERROR);
}

static void *allocate(size_t size)
{
    void *memory = malloc(size);
    if (memory == NULL && size > 0)
        give_up();
    return memory;
}

/* For a size of 0 these two do as OpenSSL's own allocators do. */
static void *openssl_allocate(size_t size, const char *file, int line)
{
    (void)file, (void)line;
    return size > 0 ? allocate(size) : NULL;
}

static void *openssl_resize(void *old, size_t size, const char *file, int line)
{
    (void)file, (void)line;
    if (size == 0) {
        free(old);
        return NULL;
    }
    void *memory = realloc(old, size);
    if (memory == NULL)
        give_up();
    return memory;
}

static void catch_early_exit(void)
{
    if (!main_has_ended)
        give_up();
}

void nzk_memory_guard_start(const char *program, void (*tidy)(void))
{
    program_name = program;
    tidy_up = tidy;
    /* OpenSSL refuses only if it has allocated already, and then works as it would have. */
    (void)CRYPTO_set_mem_functions(openssl_allocate, openssl_resize, NULL);
    json_set_alloc_funcs(allocate, free);
    (void)atexit(catch_early_exit);
}

int nzk_memory_guard_end(int code)
{
    main_has_ended = true;
    return code;
}
