/* Causal self-attention, with rotary positions and grouped queries where the model has them. */
#include <stdlib.h>
#include <string.h>

#include "src/layers/gadgets.h"
#include "src/layers/tables.h"
#include "src/numbers/functions.h"

/* [positions][head_size]. An element that does not turn has cosine 1 and sine 0. */
typedef struct {
    int64_t *cells;
    size_t head_size;
} angle_table;

typedef struct {
    nzk_tensor *cosines, *sines;
} rotation;

static void angle_line(int64_t *out, const void *context, size_t row)
{
    const angle_table *table = context;
    memcpy(out, table->cells + row * table->head_size, table->head_size * sizeof *out);
}

static rotation rotation_of(nzk_builder *builder, size_t first_position, size_t count)
{
    nzk_relation *relation = builder->relation;
    size_t size = builder->description->head_size, pairs = builder->description->rotary_pairs;
    angle_table *tables = nzk_new(relation->arena, angle_table, 2);
    for (size_t k = 0; k < 2; k++)
        tables[k] = (angle_table){nzk_new(relation->arena, int64_t, count * size), size};
    for (size_t t = 0; t < count; t++) {
        int64_t *cosines = tables[0].cells + t * size, *sines = tables[1].cells + t * size;
        for (size_t i = 0; i < pairs; i++) {
            nzk_cosine_sine(&cosines[i], &sines[i + pairs],
                            builder->description->rotary_turns[i] * (first_position + t));
            cosines[i + pairs] = cosines[i];
            sines[i] = -sines[i + pairs];
        }
        for (size_t i = 2 * pairs; i < size; i++)
            cosines[i] = INT64_C(1) << NZK_ROTARY_FRACTION;
    }
    return (rotation){nzk_public(relation, count, size, angle_line, &tables[0]),
                      nzk_public(relation, count, size, angle_line, &tables[1])};
}

/* x cosines + partner(x) sines */
static nzk_fixed rotate(nzk_builder *builder, const char *name, nzk_fixed x, rotation by)
{
    nzk_relation *relation = builder->relation;
    size_t rows = x.tensor->rows, columns = x.tensor->columns, size = by.sines->columns;
    nzk_map element = {NZK_MAP_MODULO, size, 0};
    nzk_map partner = {NZK_MAP_PARTNER, size, builder->description->rotary_pairs};
    nzk_tensor *cosines = nzk_gather(relation, by.cosines, rows, NZK_SAME, columns, element);
    nzk_tensor *sines = nzk_gather(relation, by.sines, rows, NZK_SAME, columns, element);
    nzk_tensor *partners = nzk_gather(relation, x.tensor, rows, NZK_SAME, columns, partner);
    nzk_tensor *turned = nzk_sum(relation, 0, {1, nzk_product(relation, x.tensor, cosines)},
                                 {1, nzk_product(relation, partners, sines)});
    return nzk_round(builder, name, (nzk_fixed){turned, x.fraction + NZK_ROTARY_FRACTION},
                     NZK_NUMBER_ROTATED);
}

/* In a run: adds the new rows to the cache, and returns all. */
static nzk_tensor *remembered(nzk_builder *builder, int64_t **kept, nzk_tensor *fresh)
{
    nzk_relation *relation = builder->relation;
    size_t before = builder->cache->positions * fresh->columns,
           added = fresh->rows * fresh->columns;
    int64_t *cells = realloc(*kept, (before + added) * sizeof *cells);
    if (cells == NULL)
        nzk_arena_leave(relation->arena, nzk_no_memory(nzk_arena_error(relation->arena)));
    *kept = cells;
    const nzk_wide *values = nzk_values(relation, fresh);
    for (size_t i = 0; i < added; i++)
        cells[before + i] = (int64_t)values[i];
    return nzk_given(relation, builder->cache->positions + fresh->rows, fresh->columns, cells);
}

/* One copy of a key-value head for each query head that shares it. */
static nzk_tensor *for_all_heads(nzk_builder *builder, nzk_tensor *x)
{
    const nzk_description *d = builder->description;
    if (d->kv_heads == d->heads)
        return x;
    return nzk_gather(builder->relation, x, x->rows, NZK_SAME, (size_t)d->heads * d->head_size,
                      (nzk_map){NZK_MAP_GROUP, d->head_size, d->heads / d->kv_heads});
}

/* The sum of share times value is divided once, by the sum of the shares. */
static nzk_fixed weigh_values(nzk_builder *builder, nzk_fixed q, nzk_fixed k, nzk_fixed v)
{
    nzk_relation *relation = builder->relation;
    const nzk_description *d = builder->description;
    size_t count = q.tensor->rows, positions = k.tensor->rows;
    nzk_map query_of_pair = {NZK_MAP_QUERY, positions - count, 0};
    nzk_fixed scores = {
        nzk_scores(relation, q.tensor, for_all_heads(builder, k.tensor), d->head_size),
        q.fraction + k.fraction + nzk_score_shift(d)};
    nzk_fixed shares = nzk_softmax_shares(builder, scores, count, query_of_pair);

    nzk_fixed mixed = {nzk_mix(relation, shares.tensor, for_all_heads(builder, v.tensor), count),
                       shares.fraction + v.fraction};
    nzk_tensor *totals =
        nzk_scatter(relation, shares.tensor, count, query_of_pair, d->heads, NZK_SAME);
    shares.tensor = nzk_gather(relation, totals, count, NZK_SAME, mixed.tensor->columns,
                               (nzk_map){NZK_MAP_DIVIDE, d->head_size, 0});
    return nzk_divide(builder, "attention", mixed, shares,
                      NZK_EXP_FRACTION + nzk_bit_length((nzk_wide)positions - 1),
                      NZK_NUMBER_ATTENTION);
}

nzk_fixed nzk_attend(nzk_builder *builder, nzk_fixed stream, nzk_fixed normed)
{
    nzk_kv_cache *cache = builder->cache;
    nzk_fixed q =
        nzk_exact(builder, "query", nzk_linear(builder, normed, NZK_QUERY, NZK_QUERY_BIAS));
    nzk_fixed k = nzk_exact(builder, "key", nzk_linear(builder, normed, NZK_KEY, NZK_KEY_BIAS));
    nzk_fixed v =
        nzk_exact(builder, "value", nzk_linear(builder, normed, NZK_VALUE, NZK_VALUE_BIAS));
    if (builder->description->rotary_pairs > 0) {
        rotation by = rotation_of(builder, cache != NULL ? cache->positions : 0, q.tensor->rows);
        q = rotate(builder, "rotated-query", q, by);
        k = rotate(builder, "rotated-key", k, by);
    }
    if (cache != NULL) {
        k.tensor = remembered(builder, &cache->keys, k.tensor);
        v.tensor = remembered(builder, &cache->values, v.tensor);
    }
    nzk_fixed heads = weigh_values(builder, q, k, v);
    nzk_fixed update = nzk_linear(builder, heads, NZK_OUTPUT, NZK_OUTPUT_BIAS);
    return nzk_round(builder, "middle", nzk_add(builder, stream, update), NZK_NUMBER_RESIDUAL);
}
