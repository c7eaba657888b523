/* The bodies of the kernels. Threads meet only in atomic counters and between steps, so running
 * them one after another on the host, in any order, is a faithful simulation. */
#ifndef NZK_PROVER_CUDA_STEPS_H
#define NZK_PROVER_CUDA_STEPS_H

#include "prover/cuda/sums.h"

#define SIGN_BIT ((uint64_t)1 << 63)

/* Returns the value before. */
NZK_GPU_INLINE uint32_t counter_add(uint32_t *counter, uint32_t amount)
{
#ifdef __CUDACC__
    return atomicAdd(counter, amount);
#else
    *counter += amount;
    return *counter - amount;
#endif
}

NZK_GPU_INLINE void counter_raise(uint32_t *counter, uint32_t value)
{
#ifdef __CUDACC__
    atomicMax(counter, value);
#else
    *counter = value > *counter ? value : *counter;
#endif
}

NZK_GPU_INLINE uint32_t length_of(uint64_t word)
{
#ifdef __CUDACC__
    return (uint32_t)(64 - __clzll((long long)word));
#else
    return word ? (uint32_t)(64 - __builtin_clzll(word)) : 0;
#endif
}

/* A small negative scalar becomes a small size, so that weights need few windows. */
NZK_GPU_INLINE void step_recode(const nzk_gpu_plan *plan, uint32_t term)
{
    const uint64_t one[4] = {1, 0, 0, 0};
    nzk_gpu_element value = plan->scalars[term];
    nzk_montgomery_mul(value.words, value.words, one, nzk_scalar_modulus());
    const bool negative = value.words[3] >> 61 != 0;
    if (negative)
        nzk_montgomery_negate(value.words, value.words, nzk_scalar_modulus());
    uint32_t length = 0;
    for (uint32_t i = 0; i < 4; i++)
        if (value.words[i])
            length = 64 * i + length_of(value.words[i]);
    counter_raise(&plan->totals->longest, length);
    value.words[3] |= negative ? SIGN_BIT : 0;
    plan->scalars[term] = value;
}

NZK_GPU_INLINE uint64_t size_word(const nzk_gpu_element *scalar, uint32_t index)
{
    if (index > 3)
        return 0;
    return index == 3 ? scalar->words[3] & ~SIGN_BIT : scalar->words[index];
}

/* The digit of a recoded scalar, from -2^(bits - 1) to 2^(bits - 1). `carry` goes from each window
 * to the next. */
NZK_GPU_INLINE int32_t next_digit(const nzk_gpu_element *scalar, uint32_t window, uint32_t bits,
                                  int32_t *carry)
{
    const uint32_t word = window * bits / 64, shift = window * bits % 64;
    const uint64_t above = size_word(scalar, word + 1) << 1 << (63 - shift);
    const int32_t range = 1 << bits;
    int32_t digit = (int32_t)((size_word(scalar, word) >> shift | above) & (uint32_t)(range - 1));
    digit += *carry;
    *carry = digit > range / 2;
    digit -= *carry * range;
    return scalar->words[3] & SIGN_BIT ? -digit : digit;
}

NZK_GPU_INLINE void file_entry(const nzk_gpu_plan *plan, uint32_t index, uint32_t entry)
{
    nzk_gpu_bucket *bucket = &plan->buckets[index];
    const uint32_t place = counter_add(&bucket->filled, 1);
    plan->entries[bucket->first_entry + place] = entry;
    if (place % NZK_GPU_SLICE == 0)
        plan->slice_buckets[bucket->first_slice + place / NZK_GPU_SLICE] = index;
}

/* The two passes of a counting sort. */
NZK_GPU_INLINE void step_digits(const nzk_gpu_plan *plan, uint32_t term, bool sorting)
{
    const uint32_t row = term / plan->count, point = term % plan->count;
    int32_t carry = 0;
    for (uint32_t window = 0; window < plan->windows; window++) {
        const int32_t digit = next_digit(&plan->scalars[term], window, plan->window_bits, &carry);
        if (digit == 0)
            continue;
        const uint32_t index = ((row * plan->windows + window) << (plan->window_bits - 1)) +
                               (uint32_t)(digit < 0 ? -digit : digit) - 1;
        if (sorting)
            file_entry(plan, index, 2 * point + (digit < 0));
        else
            (void)counter_add(&plan->buckets[index].size, 1);
    }
}

NZK_GPU_INLINE uint32_t slices_of(const nzk_gpu_bucket *bucket)
{
    return (bucket->size + NZK_GPU_SLICE - 1) / NZK_GPU_SLICE;
}

/* Buckets may lie in any order, so two counters do the work of a prefix sum. */
NZK_GPU_INLINE void step_place(const nzk_gpu_plan *plan, uint32_t index)
{
    nzk_gpu_bucket *bucket = &plan->buckets[index];
    if (bucket->size == 0)
        return;
    bucket->first_entry = counter_add(&plan->totals->entries, bucket->size);
    bucket->first_slice = counter_add(&plan->totals->slices, slices_of(bucket));
}

/* Slices keep threads equally busy when most digits are alike, as those of small values are. */
NZK_GPU_INLINE void step_accumulate(const nzk_gpu_plan *plan, uint32_t slice)
{
    const nzk_gpu_bucket bucket = plan->buckets[plan->slice_buckets[slice]];
    const uint32_t first = (slice - bucket.first_slice) * NZK_GPU_SLICE;
    nzk_gpu_sum sum = sum_identity();
    for (uint32_t place = first; place < first + NZK_GPU_SLICE && place < bucket.size; place++) {
        const uint32_t entry = plan->entries[bucket.first_entry + place];
        sum_add_point(&sum, plan->points[entry / 2], entry % 2 != 0);
    }
    plan->slices[slice] = sum;
}

/* One round of a tree that leaves the total of `count` sums in the first. */
NZK_GPU_INLINE void join(nzk_gpu_sum *sums, uint32_t count, uint32_t own, uint32_t stride)
{
    const uint32_t reach = stride * NZK_GPU_FAN_IN;
    if (own % reach != 0 || own + stride >= count)
        return;
    nzk_gpu_sum sum = sums[own];
    for (uint32_t other = own + stride; other < own + reach && other < count; other += stride)
        sum_add(&sum, &sums[other]);
    sums[own] = sum;
}

NZK_GPU_INLINE void step_merge(const nzk_gpu_plan *plan, uint32_t slice)
{
    const nzk_gpu_bucket bucket = plan->buckets[plan->slice_buckets[slice]];
    join(plan->slices + bucket.first_slice, slices_of(&bucket), slice - bucket.first_slice,
         plan->stride);
}

NZK_GPU_INLINE uint32_t window_segments(const nzk_gpu_plan *plan)
{
    return (1U << (plan->window_bits - 1)) / NZK_GPU_SEGMENT;
}

/* Running sums weigh the buckets 1, 2, ...; the segment's own first digit makes up the rest. */
NZK_GPU_INLINE void step_reduce(const nzk_gpu_plan *plan, uint32_t segment)
{
    nzk_gpu_sum running = sum_identity(), weighed = running, offset = running;
    for (uint32_t k = NZK_GPU_SEGMENT; k > 0; k--) {
        const nzk_gpu_bucket bucket = plan->buckets[segment * NZK_GPU_SEGMENT + k - 1];
        if (bucket.size > 0)
            sum_add(&running, &plan->slices[bucket.first_slice]);
        sum_add(&weighed, &running);
    }
    const uint32_t digits_below = segment % window_segments(plan) * NZK_GPU_SEGMENT;
    for (uint32_t bit = length_of(digits_below); bit > 0; bit--) {
        sum_double(&offset);
        if (digits_below >> (bit - 1) & 1)
            sum_add(&offset, &running);
    }
    sum_add(&weighed, &offset);
    plan->segments[segment] = weighed;
}

NZK_GPU_INLINE void step_gather(const nzk_gpu_plan *plan, uint32_t segment)
{
    const uint32_t count = window_segments(plan), own = segment % count;
    join(plan->segments + (segment - own), count, own, plan->stride);
}

NZK_GPU_INLINE void step_finish(const nzk_gpu_plan *plan, uint32_t row)
{
    nzk_gpu_sum sum = sum_identity();
    for (uint32_t left = plan->windows; left > 0; left--) {
        for (uint32_t bit = 0; bit < plan->window_bits; bit++)
            sum_double(&sum);
        const uint32_t segment = (row * plan->windows + left - 1) * window_segments(plan);
        sum_add(&sum, &plan->segments[segment]);
    }
    plan->results[row] = sum;
}

NZK_GPU_INLINE void nzk_gpu_run_step(nzk_gpu_step step, const nzk_gpu_plan *plan, uint32_t thread)
{
    if (thread >= plan->threads)
        return;
    switch (step) {
    case NZK_GPU_RECODE:
        step_recode(plan, thread);
        break;
    case NZK_GPU_COUNT:
    case NZK_GPU_SORT:
        step_digits(plan, thread, step == NZK_GPU_SORT);
        break;
    case NZK_GPU_PLACE:
        step_place(plan, thread);
        break;
    case NZK_GPU_ACCUMULATE:
        step_accumulate(plan, thread);
        break;
    case NZK_GPU_MERGE:
        step_merge(plan, thread);
        break;
    case NZK_GPU_REDUCE:
        step_reduce(plan, thread);
        break;
    case NZK_GPU_GATHER:
        step_gather(plan, thread);
        break;
    case NZK_GPU_FINISH:
        step_finish(plan, thread);
        break;
    }
}

#endif
