/* A GPU made of the host: it runs the kernels' own bodies over a grid, in a shuffled order. Fresh
 * memory is full of noise, and a copy or a kernel argument outside device memory fails the test. */
#ifndef NZK_TESTS_CUDA_SIMULATOR_H
#define NZK_TESTS_CUDA_SIMULATOR_H

#include <stdbool.h>

#include "prover/cuda/backend.h"

typedef struct {
    size_t calls, allocations, bytes_held, bytes_uploaded;
    size_t failing_call; /* this call, counted from 1, fails; 0 for none */
    unsigned steps_lost; /* bit k: the grid of step k does not run, and nothing says so */
} simulator_state;

extern simulator_state simulator;
extern const nzk_gpu_backend simulator_backend;

#endif
