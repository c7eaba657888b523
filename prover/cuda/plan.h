/* One pass of the MSM on a GPU: its sizes, its arrays in device memory and its steps. Both the host
 * and the device compile this file. */
#ifndef NZK_PROVER_CUDA_PLAN_H
#define NZK_PROVER_CUDA_PLAN_H

#include <stdint.h>

#define NZK_GPU_SLICE 32U  /* the most points that one thread adds to a bucket */
#define NZK_GPU_SEGMENT 8U /* the buckets that one thread reduces */
#define NZK_GPU_FAN_IN 8U  /* the sums that one thread joins in a round */

typedef enum {
    NZK_GPU_RECODE,     /* a thread a scalar: to a sign and a size */
    NZK_GPU_COUNT,      /* a thread a scalar: counts its signed digits in their buckets */
    NZK_GPU_PLACE,      /* a thread a bucket: reserves its entries and slices */
    NZK_GPU_SORT,       /* a thread a scalar: files its digits as entries */
    NZK_GPU_ACCUMULATE, /* a thread a slice: sums its points */
    NZK_GPU_MERGE,      /* a thread a slice: one round of joining a bucket's slices */
    NZK_GPU_REDUCE,     /* a thread a segment: sums its buckets, each times its digit */
    NZK_GPU_GATHER,     /* a thread a segment: one round of joining a window's segments */
    NZK_GPU_FINISH      /* a thread a row: joins its windows */
} nzk_gpu_step;

/* The bytes of an nzk_scalar or an nzk_coordinate. */
typedef struct {
    uint64_t words[4];
} nzk_gpu_element;

/* The bytes of an nzk_point. */
typedef struct {
    nzk_gpu_element x, y;
} nzk_gpu_point;

/* The point (x / zz, y / zzz), where zz^3 = zzz^2; the identity if zz is 0. */
typedef struct {
    nzk_gpu_element x, y, zz, zzz;
} nzk_gpu_sum;

typedef struct {
    uint32_t size, filled;
    uint32_t first_entry, first_slice;
} nzk_gpu_bucket;

typedef struct {
    uint32_t longest; /* bits of the largest scalar's size */
    uint32_t entries, slices;
} nzk_gpu_totals;

typedef struct {
    uint32_t rows, count;
    uint32_t window_bits, windows; /* a window has 2^(window_bits - 1) buckets */
    uint32_t threads;              /* of this step; its last block has idle ones */
    uint32_t stride;               /* between the sums that this round joins */

    const nzk_gpu_point *points; /* [count] */
    nzk_gpu_element *scalars;    /* [rows][count] */
    nzk_gpu_totals *totals;
    nzk_gpu_bucket *buckets; /* [rows][windows][digit - 1] */
    uint32_t *entries;       /* twice a point's index, plus 1 if it is subtracted */
    uint32_t *slice_buckets; /* the bucket of each slice */
    nzk_gpu_sum *slices;
    nzk_gpu_sum *segments; /* [rows][windows][segment] */
    nzk_gpu_sum *results;  /* [rows] */
} nzk_gpu_plan;

#endif
