/* Which of the compiled code paths runs. All paths give the same bytes. */
#ifndef NZK_FIELD_CPU_H
#define NZK_FIELD_CPU_H

#include <stdbool.h>

#include "src/base/status.h"

/* From slowest to fastest. */
typedef enum {
    NZK_PATH_EMULATED, /* the IFMA path's logic in plain C, so that every machine tests it */
    NZK_PATH_PORTABLE,
    NZK_PATH_AVX2,
    NZK_PATH_AVX512,
    NZK_PATH_IFMA,
    NZK_PATH_COUNT
} nzk_path;

/* Fills an array of NZK_PATH_COUNT with the addresses of what NZK_PATH_NAME(name) defines. The
 * second form is for kernels on signed integers, which IFMA does not speed up. */
#ifdef __x86_64__
#define NZK_PATH_TABLE(name)                                                                       \
    &name##_emulated, &name##_portable, &name##_avx2, &name##_avx512, &name##_ifma
#define NZK_PATH_TABLE_WITHOUT_IFMA(name)                                                          \
    &name##_portable, &name##_portable, &name##_avx2, &name##_avx512, &name##_avx512
#else
#define NZK_PATH_TABLE(name) &name##_emulated, &name##_portable
#define NZK_PATH_TABLE_WITHOUT_IFMA(name) &name##_portable, &name##_portable
#endif
#define NZK_PATH_DECLARE(type, name)                                                               \
    extern const type name##_emulated, name##_portable, name##_avx2, name##_avx512, name##_ifma

/* Takes the path that the environment variable NZK_CPU names, or else the fastest that the CPU has,
 * and checks it against the portable one. Programs call it first, to report a failure; without
 * it, the same happens on first use and a failure leaves the portable path. */
nzk_status nzk_cpu_start(nzk_error *error);

nzk_path nzk_cpu_path(void);
bool nzk_cpu_has(nzk_path path);
/* For tests and benchmarks, while no other thread computes. False if the CPU lacks the path. */
bool nzk_cpu_use(nzk_path path);

/* As NZK_CPU spells it: ifma-emulated, portable, avx2, avx512 or ifma. */
const char *nzk_path_name(nzk_path path);
/* The processor's own name for itself. */
const char *nzk_cpu_name(void);

#endif
