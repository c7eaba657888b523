#include "src/sumcheck/weighting.h"

#include "src/numbers/integers.h"

typedef enum {
    POWERS,
    BASIS,
    ENTRYWISE,
    PULLED,
    PUSHED
} operation;

typedef struct nzk_made_vector {
    operation operation;
    const void *first, *second;
    nzk_map map;
    size_t count, size;
    nzk_scalar *values;
} made_vector;

static bool same_request(const made_vector *a, const made_vector *b)
{
    return a->operation == b->operation && a->first == b->first && a->second == b->second &&
           a->map.kind == b->map.kind && a->map.a == b->map.a && a->map.b == b->map.b &&
           a->count == b->count && a->size == b->size;
}

/* True if the vector is new, and still all zero. */
static bool find(nzk_scalar **out, nzk_vectors *vectors, made_vector request)
{
    for (size_t i = 0; i < vectors->count; i++)
        if (same_request(&vectors->made[i], &request)) {
            *out = vectors->made[i].values;
            return false;
        }
    *out = request.values = nzk_new(vectors->arena, nzk_scalar, request.size);
    *nzk_append(vectors->arena, vectors->made, vectors->count) = request;
    return true;
}

const nzk_scalar *nzk_powers(nzk_vectors *vectors, const nzk_scalar *ratio, size_t count)
{
    nzk_scalar *out;
    if (find(&out, vectors, (made_vector){.operation = POWERS, .first = ratio, .size = count}))
        nzk_vector_powers(out, &nzk_scalar_one, ratio, count);
    return out;
}

void nzk_basis_extend(nzk_scalar *basis, size_t count, size_t most, const nzk_scalar *variable)
{
    size_t kept = nzk_smaller(count, most), added = nzk_smaller(2 * count, most) - kept;
    nzk_vector_scale(basis + kept, variable, basis, added);
    for (size_t i = 0; i < added; i++)
        nzk_scalar_sub(&basis[i], &basis[i], &basis[kept + i]);
    nzk_scalar complement = nzk_minus(nzk_scalar_one, *variable);
    nzk_vector_scale(basis + added, &complement, basis + added, kept - added);
}

void nzk_digit_weights(nzk_scalar out[4], const nzk_digit *digit)
{
    out[0] = nzk_scalar_one;
    nzk_basis_extend(out, 1, 4, &digit->x);
    nzk_basis_extend(out, 2, 4, &digit->y);
}

const nzk_scalar *nzk_basis(nzk_vectors *vectors, const nzk_digit *digits, size_t digit_count,
                            size_t count)
{
    nzk_scalar *out;
    made_vector request = {
        .operation = BASIS, .first = digits, .count = digit_count, .size = count};
    if (!find(&out, vectors, request))
        return out;
    out[0] = nzk_scalar_one;
    for (size_t k = 0; k < digit_count; k++) {
        nzk_basis_extend(out, (size_t)1 << 2 * k, count, &digits[k].x);
        nzk_basis_extend(out, (size_t)2 << 2 * k, count, &digits[k].y);
    }
    return out;
}

const nzk_scalar *nzk_entrywise(nzk_vectors *vectors, const nzk_scalar *a, const nzk_scalar *b,
                                size_t count)
{
    nzk_scalar *out;
    if (find(&out, vectors,
             (made_vector){.operation = ENTRYWISE, .first = a, .second = b, .size = count}))
        nzk_vector_mul(out, a, b, count);
    return out;
}

const nzk_scalar *nzk_pulled(nzk_vectors *vectors, const nzk_scalar *a, nzk_map map, size_t count)
{
    if (map.kind == NZK_MAP_SAME)
        return a;
    nzk_scalar *out;
    if (!find(&out, vectors,
              (made_vector){.operation = PULLED, .first = a, .map = map, .size = count}))
        return out;
    uint32_t *places = nzk_map_values(vectors->arena, map, count);
    for (size_t i = 0; i < count; i++)
        out[i] = a[places[i]];
    nzk_arena_release(vectors->arena, places);
    return out;
}

const nzk_scalar *nzk_pushed(nzk_vectors *vectors, const nzk_scalar *a, nzk_map map, size_t count,
                             size_t size)
{
    if (map.kind == NZK_MAP_SAME && count == size)
        return a;
    nzk_scalar *out;
    made_vector request = {
        .operation = PUSHED, .first = a, .map = map, .count = count, .size = size};
    if (!find(&out, vectors, request))
        return out;
    uint32_t *places = nzk_map_values(vectors->arena, map, count);
    for (size_t i = 0; i < count; i++)
        nzk_scalar_add(&out[places[i]], &out[places[i]], &a[i]);
    nzk_arena_release(vectors->arena, places);
    return out;
}
