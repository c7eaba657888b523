#include "src/curve/msm.h"

#include <stdlib.h>

#include "src/curve/endomorphism.h"
#include "src/curve/pippenger.h"

static nzk_msm_device current_device;

void nzk_msm_use_device(const nzk_msm_device *device)
{
    current_device = device != NULL ? *device : (nzk_msm_device){0};
}

static inline int64_t integer_at(const nzk_msm_part *part, size_t index)
{
    return part->integers != NULL ? part->integers[index] : part->weights[index];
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

static void add_part(nzk_terms *terms, const nzk_msm_part *part)
{
    for (size_t i = 0; i < part->count; i++) {
        const nzk_point *point = &part->points[i];
        if (part->scalars == NULL) {
            nzk_terms_add(&terms[NZK_TERMS_SHORT], integer_at(part, i), point);
        } else if (!nzk_scalar_is_zero(&part->scalars[i])) {
            nzk_wide halves[2];
            nzk_scalar_split(halves, &part->scalars[i]);
            nzk_terms_add(
                &terms[halves[0] == (int64_t)halves[0] ? NZK_TERMS_SHORT : NZK_TERMS_LONG],
                halves[0], point);
            nzk_terms_add(&terms[NZK_TERMS_TWISTED], halves[1], point);
        }
    }
}

nzk_status nzk_msm_parts(nzk_point *out, const nzk_msm_part *parts, size_t part_count,
                         nzk_error *error)
{
    size_t count = 0, scalar_count = 0;
    for (size_t i = 0; i < part_count; i++) {
        count += parts[i].count;
        scalar_count += parts[i].scalars != NULL ? parts[i].count : 0;
    }
    nzk_term *memory = reallocarray(NULL, count + 2 * scalar_count + 1, sizeof *memory);
    if (memory == NULL)
        return nzk_no_memory(error);
    nzk_terms terms[NZK_TERMS_KINDS] = {
        [NZK_TERMS_TWISTED].items = memory,
        [NZK_TERMS_LONG].items = memory + scalar_count,
        [NZK_TERMS_SHORT].items = memory + 2 * scalar_count,
    };
    nzk_jacobian sum = {0};
    nzk_point from_device = {0}, piece;
    for (size_t i = 0; i < part_count; i++) {
        if (nzk_msm_offer(&piece, &parts[i], 1))
            nzk_point_add(&from_device, &from_device, &piece);
        else
            add_part(terms, &parts[i]);
    }
    const bool done = nzk_pippenger(&sum, terms);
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
