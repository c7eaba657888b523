#include "src/curve/msm.h"

#include <stdlib.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/curve/endomorphism.h"
#include "src/curve/pippenger.h"

enum {
    SPLIT_RUN = 2048 /* scalars that one thread splits at a time */
};

static nzk_msm_device current_device;

void nzk_msm_use_device(const nzk_msm_device *device)
{
    current_device = device != NULL ? *device : (nzk_msm_device){0};
}

static inline int64_t integer_at(const nzk_msm_part *part, size_t index)
{
    if (part->weights != NULL)
        return part->weights[index];
    return part->integers != NULL ? part->integers[index] : 0;
}

bool nzk_msm_offer(nzk_point *out, const nzk_msm_part *part, size_t rows)
{
    const size_t count = rows * part->count;
    if (current_device.run == NULL || count == 0 || count < current_device.least_terms)
        return false;
    nzk_scalar *converted = NULL;
    if (part->scalars == NULL) {
        converted = calloc(count, sizeof *converted);
        if (converted == NULL)
            return false;
        for (size_t i = 0; i < count; i++)
            nzk_scalar_from_int(&converted[i], integer_at(part, i));
    }
    const bool done =
        current_device.run(current_device.context, out, converted ? converted : part->scalars, rows,
                           part->points, part->count, part->lasting);
    free(converted);
    return done;
}

typedef struct {
    nzk_msm_terms terms[NZK_TERMS_KINDS];
    nzk_point *next_twist;
} term_lists;

static inline void add_half(term_lists *lists, nzk_wide half, const nzk_point *point)
{
    nzk_msm_terms_add(&lists->terms[half == (int64_t)half ? NZK_TERMS_SHORT : NZK_TERMS_LONG], half,
                      point);
}

typedef struct {
    const nzk_msm_part *part;
    nzk_msm_term *halves; /* two for each scalar */
    nzk_point *twists;    /* one for each */
} split_job;

/* A scalar gives two terms of half its length, the second on the twisted point. */
static void split_run(void *context, size_t run)
{
    const split_job *job = context;
    const nzk_msm_part *part = job->part;
    for (size_t i = run * SPLIT_RUN; i < part->count && i < (run + 1) * SPLIT_RUN; i++) {
        nzk_wide halves[2] = {0, 0};
        if (!nzk_words_are_zero(part->scalars[i].limbs))
            nzk_scalar_split(halves, &part->scalars[i]);
        if (halves[1] != 0)
            nzk_point_twist(&job->twists[i], &part->points[i]);
        job->halves[2 * i] = nzk_msm_term_of(halves[0], &part->points[i]);
        job->halves[2 * i + 1] = nzk_msm_term_of(halves[1], &job->twists[i]);
    }
}

/* The halves are made in the free end of the long list, which never grows past the one in hand. */
static void add_scalars(term_lists *lists, const nzk_msm_part *part)
{
    const nzk_msm_terms *long_terms = &lists->terms[NZK_TERMS_LONG];
    split_job job = {part, long_terms->items + long_terms->count, lists->next_twist};
    nzk_parallel_for((part->count + SPLIT_RUN - 1) / SPLIT_RUN, split_run, &job);
    lists->next_twist += part->count;
    for (size_t i = 0; i < 2 * part->count; i++) {
        const nzk_msm_term half = job.halves[i];
        add_half(lists, (nzk_wide)((nzk_double_word)half.factor[1] << 64 | half.factor[0]),
                 half.point);
    }
}

static void add_part(term_lists *lists, const nzk_msm_part *part)
{
    NZK_CHECK((part->scalars != NULL) + (part->integers != NULL) + (part->weights != NULL) <= 1);
    if (part->scalars != NULL)
        add_scalars(lists, part);
    else
        for (size_t i = 0; i < part->count; i++)
            nzk_msm_terms_add(&lists->terms[NZK_TERMS_SHORT], integer_at(part, i),
                              &part->points[i]);
}

/* Makes room for the worst case, in which both halves of every scalar fall in one list. Only the
 * pages that get used are ever touched. Returns the memory to free, or NULL. */
static void *start_lists(term_lists *lists, const nzk_msm_part *parts, size_t part_count)
{
    size_t integers = 0, scalars = 0;
    for (size_t i = 0; i < part_count; i++)
        *(parts[i].scalars != NULL ? &scalars : &integers) += parts[i].count;
    const size_t term_bytes = (4 * scalars + integers) * sizeof(nzk_msm_term);
    nzk_point *twists =
        aligned_alloc(sizeof *twists, (scalars + term_bytes / sizeof *twists + 1) * sizeof *twists);
    if (twists == NULL)
        return NULL;
    nzk_msm_term *items = (nzk_msm_term *)(twists + scalars);
    *lists = (term_lists){.terms[NZK_TERMS_LONG].items = items,
                          .terms[NZK_TERMS_SHORT].items = items + 2 * scalars,
                          .next_twist = twists};
    return twists;
}

nzk_status nzk_msm_parts(nzk_point *out, const nzk_msm_part *parts, size_t part_count,
                         nzk_error *error)
{
    term_lists lists;
    void *memory = start_lists(&lists, parts, part_count);
    if (memory == NULL)
        return nzk_no_memory(error);
    nzk_point from_device = {0}, piece;
    for (size_t i = 0; i < part_count; i++) {
        if (nzk_msm_offer(&piece, &parts[i], 1))
            nzk_point_add(&from_device, &from_device, &piece);
        else
            add_part(&lists, &parts[i]);
    }
    nzk_jacobian sum;
    const bool done = nzk_pippenger(&sum, lists.terms);
    free(memory);
    if (!done)
        return nzk_no_memory(error);
    nzk_jacobian_add(&sum, &from_device);
    nzk_jacobian_to_point(out, &sum);
    return NZK_OK;
}

nzk_status nzk_msm(nzk_point *out, const nzk_scalar *scalars, const nzk_point *points, size_t count,
                   nzk_error *error)
{
    const nzk_msm_part part = {.scalars = scalars, .points = points, .count = count};
    return nzk_msm_parts(out, &part, 1, error);
}
