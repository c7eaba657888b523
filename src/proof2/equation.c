/* The challenges before the first stage, and the items of the equation. */
#include "src/proof2/equation.h"

nzk2_equation *nzk2_equation_of(nzk2_circuit *circuit)
{
    nzk2_equation *equation = nzk_new(circuit->arena, nzk2_equation, 1);
    equation->circuit = circuit;
    equation->rounds = nzk2_rounds_of(circuit);
    equation->vectors.arena = circuit->arena;
    equation->pending = nzk_new(circuit->arena, nzk2_pending, circuit->relation->tensor_count);
    return equation;
}

static size_t longest_line(const nzk2_circuit *circuit)
{
    size_t longest = 0;
    for (size_t i = 0; i < circuit->projection_count; i++)
        longest = nzk_larger(longest, circuit->projections[i].length);
    return longest;
}

/* An entry is 0 half the time. With only -1 and 1, halves modulo q would pass as small. */
void nzk2_draw_projection(nzk2_equation *equation, nzk_transcript *transcript)
{
    nzk_scalar challenge;
    uint8_t seed[32];
    nzk_transcript_challenge(&challenge, transcript, "projection");
    nzk_scalar_encode(seed, &challenge);
    size_t size = longest_line(equation->circuit) * sizeof(nzk2_projection_column);
    size_t count = nzk_divide_up(size, sizeof(nzk_digest));
    nzk_digest *stream = nzk_new_unset(equation->circuit->arena, nzk_digest, count);
    for (size_t i = 0; i < count; i++) {
        nzk_hasher hasher;
        nzk_hash_start(&hasher);
        nzk_hash_add(&hasher, seed, sizeof seed);
        nzk_hash_add_u32(&hasher, (uint32_t)i);
        stream[i] = nzk_hash_finish(&hasher);
    }
    equation->projection = (nzk2_projection_column *)stream;
}

/* out[k] = e / (zeta - e) = zeta / (zeta - e) - 1, for each entry e. */
static nzk_scalar *invert_table(nzk2_equation *equation, const nzk_table *table)
{
    nzk_arena *arena = equation->circuit->arena;
    nzk_scalar factors[NZK_TABLE_WIDTH_MAX], first, minus_one = nzk_integer(-1);
    nzk_scalar_invert(&first, &equation->zeta);
    first = nzk_negative(first);
    nzk_vector_powers(factors, &first, &equation->gamma, table->width);
    nzk_scalar start = nzk_scalar_one;
    for (size_t k = 0; k < table->width; k++)
        nzk_accumulate(&start, factors[k],
                       nzk_integer(-(nzk_wide)table->columns[k][table->commonest]));
    nzk_scalar *differences = nzk_new_unset(arena, nzk_scalar, table->size);
    nzk_scalar *out = nzk_new_unset(arena, nzk_scalar, table->size);
    for (size_t k = 0; k < table->size; k++)
        differences[k] = start;
    nzk_vector_combine_small(differences, factors, table->columns, table->width, table->size);
    if (!nzk_vector_invert(out, differences, table->size))
        nzk_stop_job(arena, NZK_REJECTED, "the lookup challenge is a table entry");
    for (size_t k = 0; k < table->size; k++)
        nzk_scalar_add(&out[k], &out[k], &minus_one);
    nzk_arena_release(arena, differences);
    return out;
}

void nzk2_draw_lookups(nzk2_equation *equation, nzk_transcript *transcript, const nzk_table *tables)
{
    const nzk2_circuit *circuit = equation->circuit;
    nzk_transcript_challenge(&equation->gamma, transcript, "gamma");
    nzk_transcript_challenge(&equation->zeta, transcript, "zeta");
    equation->inverses = nzk_new(circuit->arena, nzk_scalar *, circuit->table_count);
    for (size_t i = 0; i < circuit->table_count; i++)
        equation->inverses[i] =
            invert_table(equation, tables != NULL ? &tables[i] : circuit->tables[i].table);
}

static nzk2_weighting powers_of(nzk2_equation *equation, nzk_scalar factor, size_t rows,
                                size_t columns)
{
    return (nzk2_weighting){factor, nzk_powers(&equation->vectors, &equation->alpha, rows),
                            nzk_powers(&equation->vectors, &equation->beta, columns), 1};
}

/* The weights of the next item. */
static nzk2_weighting next_item(nzk2_equation *equation, nzk_scalar *factor, size_t rows,
                                size_t columns)
{
    *factor = nzk_times(*factor, equation->omega);
    return powers_of(equation, *factor, rows, columns);
}

static void add_copy(nzk2_equation *equation, const nzk2_copy *copy, nzk_scalar *factor)
{
    const nzk2_circuit *circuit = equation->circuit;
    const nzk_table *table = circuit->tables[circuit->lookups[copy->copy.lookup].table].table;
    nzk2_committed second = {.offset = table->columns[copy->copy.column][table->commonest],
                             .part_count = 1,
                             .parts = {copy->copy}};
    size_t rows = copy->tensor->rows, columns = copy->tensor->columns;
    nzk2_weighting weights = next_item(equation, factor, rows, columns);
    nzk2_weigh(equation, copy->tensor, weights);
    nzk2_weigh_committed(equation, &second, rows, columns, nzk2_scaled(weights, nzk_integer(-1)));
}

/* out[p] = the sum over k of beta^k R[k][p], from a table for each byte of a column. */
static nzk_scalar *weigh_projection_columns(nzk2_equation *equation)
{
    enum {
        BYTES = NZK2_PROJECTION_ROWS / 8
    };
    nzk_arena *arena = equation->circuit->arena;
    size_t count = longest_line(equation->circuit);
    const nzk_scalar *powers =
        nzk_powers(&equation->vectors, &equation->beta, NZK2_PROJECTION_ROWS);
    nzk_scalar *out = nzk_new(arena, nzk_scalar, count), sums[256] = {0};
    for (size_t byte = 0; count > 0 && byte < BYTES; byte++) {
        for (unsigned bits = 1; bits < 256; bits++)
            sums[bits] =
                nzk_plus(sums[bits & (bits - 1)], powers[8 * byte + (size_t)__builtin_ctz(bits)]);
        for (size_t p = 0; p < count; p++) {
            nzk_scalar_add(&out[p], &out[p], &sums[equation->projection[p].plus[byte]]);
            nzk_scalar_sub(&out[p], &out[p], &sums[equation->projection[p].minus[byte]]);
        }
    }
    return out;
}

/* R times each line, less the committed sums, is 0. */
static void add_projection(nzk2_equation *equation, const nzk2_projection *projection,
                           const nzk_scalar *by_place, nzk_scalar *factor)
{
    nzk2_weighting weights = next_item(equation, factor, projection->rows, projection->columns);
    nzk2_weigh_committed(equation, &projection->sums, projection->rows, projection->columns,
                         nzk2_scaled(weights, nzk_integer(-1)));
    const nzk_scalar *by_piece =
        nzk_pulled(&equation->vectors, weights.columns,
                   (nzk_map){NZK_MAP_MULTIPLY, NZK2_PROJECTION_ROWS, 0}, projection->pieces);
    weights.period = projection->period;
    weights.columns = projection->pieces == 1
                          ? by_place
                          : nzk_outer(&equation->vectors, by_piece, projection->pieces, by_place,
                                      projection->length);
    nzk2_weigh(equation, projection->rule->tensors[0], weights);
}

nzk2_weighting nzk2_lookup_weights(nzk2_equation *equation)
{
    return powers_of(equation, equation->lookup_weight,
                     equation->circuit->series[NZK2_LOOKUP_KEYS].cells / NZK2_STRIP, NZK2_STRIP);
}

/* In each cell of the keys' rows, (inverse + 1) (zeta - entry) = zeta. For each table apart, the
 * sum of the inverses in its strips is that of count times inverse over its entries. Both have
 * their products in the lookups' summand; this adds the rest. */
static void add_lookups(nzk2_equation *equation, nzk_scalar *factor)
{
    const nzk2_circuit *circuit = equation->circuit;
    size_t strips = circuit->series[NZK2_LOOKUP_KEYS].cells / NZK2_STRIP;
    if (strips == 0)
        return;
    equation->lookup_weight = *factor = nzk_times(*factor, equation->omega);
    nzk2_weigh_constant(equation, nzk_negative(equation->zeta), strips, NZK2_STRIP,
                        nzk2_lookup_weights(equation));
    equation->table_weights = nzk_new(circuit->arena, nzk_scalar, circuit->table_count);
    for (size_t i = 0; i < circuit->table_count; i++) {
        equation->table_weights[i] = *factor = nzk_times(*factor, equation->omega);
        nzk2_weigh_plane(
            equation, circuit->tables[i].counts,
            (nzk2_weighting){nzk_negative(*factor), &nzk_scalar_one, equation->inverses[i], 1});
        size_t cells = 0;
        for (size_t strip = 0; strip < strips; strip++)
            cells += circuit->strip_tables[strip] == i ? NZK2_STRIP : 0;
        nzk_accumulate(&equation->constant, *factor, nzk_integer(-(nzk_wide)cells));
    }
}

void nzk2_draw_weights(nzk2_equation *equation, nzk_transcript *transcript)
{
    const nzk2_circuit *circuit = equation->circuit;
    const nzk_relation *relation = circuit->relation;
    nzk_transcript_challenge(&equation->alpha, transcript, "alpha");
    nzk_transcript_challenge(&equation->beta, transcript, "beta");
    nzk_transcript_challenge(&equation->omega, transcript, "omega");
    nzk_scalar factor = nzk_scalar_one;
    for (size_t i = 0; i < relation->rule_count; i++) {
        const nzk_tensor *zero = relation->rules[i].tensors[0];
        if (relation->rules[i].kind == NZK_RULE_ZERO)
            nzk2_weigh(equation, zero, next_item(equation, &factor, zero->rows, zero->columns));
    }
    for (size_t i = 0; i < circuit->copy_count; i++)
        add_copy(equation, &circuit->copies[i], &factor);
    const nzk_scalar *by_place = weigh_projection_columns(equation);
    for (size_t i = 0; i < circuit->projection_count; i++)
        add_projection(equation, &circuit->projections[i], by_place, &factor);
    add_lookups(equation, &factor);
    nzk2_carry_weights(equation);
}
