/* Factors are cut into windows of signed digits. In a window, each point goes into the bucket of
 * its digit's size. The buckets form a square, and are summed along its rows and its columns; those
 * sums are added up for each bit of the digit. All of that is batched. One chain of doublings over
 * the bits' sums ends the work. */
#include "src/curve/pippenger.h"

#include <stdatomic.h>
#include <string.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/curve/bins.h"

enum {
    WIDEST = 16,
    /* A task ends with batches that are not full, so it should have this many additions. */
    TASK_ADDITIONS = 40000
};

typedef struct {
    unsigned first_bit, width;
    /* Where its bins start, among those of its task. */
    size_t buckets, columns, rows, bits;
} window;

typedef struct {
    const nzk_msm_terms *terms;
    unsigned lengths[NZK_TERMS_KINDS], length; /* of the longest factors, in bits */
    size_t reaching[NZK_TERM_BITS];            /* how many factors need this bit */
    window windows[NZK_TERM_BITS];
    size_t task_starts[NZK_TERM_BITS + 1], task_count; /* in windows */
    nzk_point bit_sums[NZK_TERM_BITS];
    atomic_bool failed;
} plan;

static size_t largest_digit(unsigned width)
{
    return (size_t)1 << (width - 1);
}

static unsigned column_bits(unsigned width)
{
    return width / 2;
}

static void measure_terms(plan *job)
{
    size_t reaching = 0;
    for (unsigned length = NZK_TERM_BITS; length > 0; length--) {
        for (size_t kind = 0; kind < NZK_TERMS_KINDS; kind++) {
            reaching += job->terms[kind].of_length[length];
            if (job->lengths[kind] == 0 && job->terms[kind].of_length[length] > 0)
                job->lengths[kind] = length;
        }
        if (job->length == 0 && reaching > 0)
            job->length = length;
        job->reaching[length - 1] = reaching;
    }
}

/* A window's cost, in additions. A bucket's first point is free, and each bucket in use costs
 * two later on. */
static float window_cost(const plan *job, unsigned first_bit, unsigned width)
{
    const float points = (float)job->reaching[first_bit], buckets = (float)largest_digit(width);
    const float used = points < buckets ? points : buckets;
    return points + used + 0.05F * buckets + 4 * (float)width;
}

/* The cheapest widths for these factors' lengths, found from the top bit down, and their tasks. */
static void choose_windows(plan *job)
{
    float cost_from[NZK_TERM_BITS + 1] = {0};
    unsigned width_at[NZK_TERM_BITS] = {0};
    for (unsigned bit = job->length; bit-- > 0;)
        for (unsigned width = 1; width <= WIDEST && bit + width <= job->length; width++) {
            const float cost = window_cost(job, bit, width) + cost_from[bit + width];
            if (width == 1 || cost < cost_from[bit]) {
                cost_from[bit] = cost;
                width_at[bit] = width;
            }
        }
    size_t count = 0;
    unsigned task_bit = 0;
    for (unsigned bit = 0; bit < job->length; bit += width_at[bit]) {
        if (bit == 0 || (cost_from[task_bit] - cost_from[bit] >= TASK_ADDITIONS &&
                         2 * cost_from[bit] >= TASK_ADDITIONS)) {
            job->task_starts[job->task_count++] = count;
            task_bit = bit;
        }
        job->windows[count++] = (window){.first_bit = bit, .width = width_at[bit]};
    }
    job->task_starts[job->task_count] = count;
}

/* Returns how many bins the windows need. */
static size_t place_bins(window *windows, size_t count)
{
    size_t next = 0;
    for (window *each = windows; each < windows + count; each++) {
        each->buckets = next;
        each->columns = each->buckets + largest_digit(each->width) + 1;
        each->rows = each->columns + ((size_t)1 << column_bits(each->width));
        each->bits = each->rows + (largest_digit(each->width) >> column_bits(each->width)) + 1;
        next = each->bits + each->width;
    }
    return next;
}

/* Booth's digits: a window read as a signed number, plus the bit below it. They need no carry. */
static void fill_buckets(nzk_bins *bins, const window *place, const nzk_msm_terms *terms)
{
    const unsigned end = place->first_bit + place->width;
    NZK_CHECK(place->width >= 1 && place->width <= WIDEST && end <= NZK_TERM_BITS);
    const size_t byte = end <= 64 ? 0 : (end + 7) / 8 - 8;
    const unsigned up = 64 - (end - 8 * (unsigned)byte), down = 63 - place->width;
    const size_t first = place->buckets;
    for (const nzk_msm_term *term = terms->items, *last = term + terms->count; term < last;
         term++) {
        uint64_t word;
        memcpy(&word, (const char *)term->factor + byte, sizeof word);
        const int64_t digit = (((int64_t)(word << up) >> down) + 1) >> 1;
        const int64_t sign = digit >> 63;
        NZK_CHECK((size_t)((digit ^ sign) - sign) <= largest_digit(place->width));
        if (digit != 0)
            nzk_bins_put(bins, first + (size_t)((digit ^ sign) - sign), term->point, sign & 1);
    }
}

/* digit = row 2^shift + column, so each bucket is added to its row's bin and to its column's. */
static void sum_square(nzk_bins *bins, const window *place)
{
    const unsigned shift = column_bits(place->width);
    for (size_t digit = 1; digit <= largest_digit(place->width); digit++) {
        const size_t bucket = place->buckets + digit;
        const size_t row = digit >> shift, column = digit - (row << shift);
        if (bins->held[bucket] == NULL)
            continue;
        if (column != 0)
            nzk_bins_forward(bins, place->columns + column, bucket);
        if (row != 0)
            nzk_bins_forward(bins, place->rows + row, bucket);
    }
}

/* Bin first + i goes to bin first_bit + k for each bit k of i. */
static void sum_bits(nzk_bins *bins, size_t first_bit, size_t first, size_t end)
{
    for (size_t i = 1; first + i < end; i++)
        for (size_t bits = bins->held[first + i] != NULL ? i : 0; bits != 0; bits &= bits - 1)
            nzk_bins_forward(bins, first_bit + (size_t)__builtin_ctzll(bits), first + i);
}

static void run_task(void *context, size_t task)
{
    plan *job = context;
    window *windows = job->windows + job->task_starts[task];
    const size_t count = job->task_starts[task + 1] - job->task_starts[task];
    nzk_bins bins;
    if (!nzk_bins_start(&bins, place_bins(windows, count))) {
        job->failed = true;
        return;
    }
    for (size_t i = 0; i < count; i++)
        for (size_t kind = 0; kind < NZK_TERMS_KINDS; kind++)
            if (windows[i].first_bit < job->lengths[kind])
                fill_buckets(&bins, &windows[i], &job->terms[kind]);
    nzk_bins_settle(&bins);
    for (size_t i = 0; i < count; i++)
        sum_square(&bins, &windows[i]);
    nzk_bins_settle(&bins);
    for (const window *each = windows; each < windows + count; each++) {
        sum_bits(&bins, each->bits, each->columns, each->rows);
        sum_bits(&bins, each->bits + column_bits(each->width), each->rows, each->bits);
    }
    nzk_bins_settle(&bins);
    for (const window *each = windows; each < windows + count; each++)
        for (size_t bit = 0; bit < each->width; bit++)
            nzk_bins_get(&job->bit_sums[each->first_bit + bit], &bins, each->bits + bit);
    nzk_bins_free(&bins);
}

bool nzk_pippenger(nzk_jacobian *out, const nzk_msm_terms terms[NZK_TERMS_KINDS])
{
    plan job = {.terms = terms};
    measure_terms(&job);
    choose_windows(&job);
    nzk_parallel_for(job.task_count, run_task, &job);
    *out = (nzk_jacobian){0};
    for (size_t bit = job.length; bit-- > 0;) {
        nzk_jacobian_double(out);
        nzk_jacobian_add(out, &job.bit_sums[bit]);
    }
    return !job.failed;
}
