#include "prover/float/blas.h"

#include <cblas.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static const char library_name[] = "libopenblas.so.0";
static __typeof__(cblas_sgemm) *sgemm;
static __typeof__(cblas_ssyrk) *ssyrk;

/* A serial build of OpenBLAS hands out its buffers without a lock, so two products at once spoil
 * each other. With such a build they take turns. */
static bool takes_turns;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

static void begin_product(void)
{
    if (takes_turns)
        pthread_mutex_lock(&turn);
}

static void end_product(void)
{
    if (takes_turns)
        pthread_mutex_unlock(&turn);
}

/* OpenBLAS takes a CPU that is newer than itself for a Pentium 4. */
static void choose_kernels(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512vl"))
        setenv("OPENBLAS_CORETYPE", "SkylakeX", 0);
    else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        setenv("OPENBLAS_CORETYPE", "Haswell", 0);
#endif
}

static bool find(void *function, void *library, const char *name)
{
    void *symbol = library != NULL ? dlsym(library, name) : NULL;
    memcpy(function, &symbol, sizeof symbol);
    return symbol != NULL;
}

nzk_status nzk_blas_start(nzk_error *error)
{
    if (ssyrk != NULL)
        return NZK_OK;
    choose_kernels();
    /* The second is for OpenBLAS built with OpenMP. */
    if (setenv("OPENBLAS_NUM_THREADS", "1", 1) != 0 || setenv("OMP_NUM_THREADS", "1", 1) != 0)
        return nzk_no_memory(error);
    void *library = dlopen(library_name, RTLD_NOW);
    if (!find(&sgemm, library, "cblas_sgemm") || !find(&ssyrk, library, "cblas_ssyrk"))
        return nzk_fail(error, NZK_SYSTEM, "the float model needs OpenBLAS (libopenblas0): %s",
                        dlerror());
    int (*get_parallel)(void) = NULL; /* gives 0 for a serial build */
    takes_turns =
        !find((void *)&get_parallel, library, "openblas_get_parallel") || get_parallel() == 0;
    return NZK_OK;
}

void nzk_blas_product(float *out, size_t stride, bool add, nzk_matrix left, nzk_matrix right,
                      size_t rows, size_t inner, size_t columns)
{
    begin_product();
    sgemm(CblasRowMajor, left.transposed ? CblasTrans : CblasNoTrans,
          right.transposed ? CblasTrans : CblasNoTrans, (int)rows, (int)columns, (int)inner, 1,
          left.cells, (int)left.stride, right.cells, (int)right.stride, add ? 1 : 0, out,
          (int)stride);
    end_product();
}

void nzk_blas_gram(float *out, const float *x, size_t count, size_t width)
{
    begin_product();
    ssyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)count, (int)width, 1, x, (int)width, 0, out,
          (int)count);
    end_product();
}
