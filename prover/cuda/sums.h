/* Point additions with no inversion, for the device and for its simulation on the host. Any points
 * will do: equal, opposite or the identity. */
#ifndef NZK_PROVER_CUDA_SUMS_H
#define NZK_PROVER_CUDA_SUMS_H

#include "prover/cuda/plan.h"
#include "src/field/montgomery.h"

#ifdef __CUDACC__
#define NZK_GPU_INLINE static __device__ __forceinline__
#define NZK_GPU_CALL static __device__ __noinline__
#else
#define NZK_GPU_INLINE static inline
#define NZK_GPU_CALL static inline
#endif

NZK_GPU_CALL nzk_gpu_element times(nzk_gpu_element a, nzk_gpu_element b)
{
    nzk_montgomery_mul(a.words, a.words, b.words, nzk_coordinate_modulus());
    return a;
}

NZK_GPU_INLINE nzk_gpu_element plus(nzk_gpu_element a, nzk_gpu_element b)
{
    nzk_montgomery_add(a.words, a.words, b.words, nzk_coordinate_modulus());
    return a;
}

NZK_GPU_INLINE nzk_gpu_element minus(nzk_gpu_element a, nzk_gpu_element b)
{
    nzk_montgomery_sub(a.words, a.words, b.words, nzk_coordinate_modulus());
    return a;
}

NZK_GPU_INLINE nzk_gpu_sum sum_identity(void)
{
    const nzk_gpu_element zero = {{0, 0, 0, 0}};
    const nzk_gpu_sum sum = {zero, zero, zero, zero};
    return sum;
}

/* Adds the other point on the line through the sum that has the slope rise / run. That point lies
 * `run` further along x, or is the sum itself if the line is a tangent. */
NZK_GPU_INLINE void sum_follow_line(nzk_gpu_sum *sum, nzk_gpu_element run, nzk_gpu_element rise,
                                    bool tangent)
{
    const nzk_gpu_element squared = times(run, run), cubed = times(squared, run);
    const nzk_gpu_element x = times(sum->x, squared);
    sum->x = minus(times(rise, rise), plus(x, x));
    if (!tangent)
        sum->x = minus(sum->x, cubed);
    sum->y = minus(times(rise, minus(x, sum->x)), times(sum->y, cubed));
    sum->zz = times(sum->zz, squared);
    sum->zzz = times(sum->zzz, cubed);
}

NZK_GPU_CALL void sum_double(nzk_gpu_sum *sum)
{
    if (nzk_words_are_zero(sum->zz.words))
        return;
    const nzk_gpu_element xx = times(sum->x, sum->x);
    sum_follow_line(sum, plus(sum->y, sum->y), plus(plus(xx, xx), xx), true);
}

/* Adds the point (x, y), which is at the sum's scale. An opposite point leaves zz = 0. */
NZK_GPU_CALL void sum_add_scaled(nzk_gpu_sum *sum, nzk_gpu_element x, nzk_gpu_element y)
{
    const nzk_gpu_element run = minus(x, sum->x), rise = minus(y, sum->y);
    if (nzk_words_are_zero(run.words) && nzk_words_are_zero(rise.words))
        sum_double(sum);
    else
        sum_follow_line(sum, run, rise, false);
}

NZK_GPU_INLINE void sum_add_point(nzk_gpu_sum *sum, nzk_gpu_point point, bool subtract)
{
    if (nzk_words_are_zero(point.x.words))
        return;
    if (subtract)
        nzk_montgomery_negate(point.y.words, point.y.words, nzk_coordinate_modulus());
    if (nzk_words_are_zero(sum->zz.words)) {
        const nzk_gpu_element one = {NZK_COORDINATE_ONE};
        const nzk_gpu_sum first = {point.x, point.y, one, one};
        *sum = first;
        return;
    }
    sum_add_scaled(sum, times(point.x, sum->zz), times(point.y, sum->zzz));
}

NZK_GPU_CALL void sum_add(nzk_gpu_sum *sum, const nzk_gpu_sum *other)
{
    if (nzk_words_are_zero(other->zz.words))
        return;
    if (nzk_words_are_zero(sum->zz.words)) {
        *sum = *other;
        return;
    }
    const nzk_gpu_element x = times(other->x, sum->zz), y = times(other->y, sum->zzz);
    sum->x = times(sum->x, other->zz);
    sum->y = times(sum->y, other->zzz);
    sum->zz = times(sum->zz, other->zz);
    sum->zzz = times(sum->zzz, other->zzz);
    sum_add_scaled(sum, x, y);
}

#endif
