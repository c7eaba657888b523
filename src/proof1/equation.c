/* Weighs the constraints and lookups, and defines each summand's A and B. Lookups are LogUp:
 *     inverse (zeta - entry) = 1 in each cell,
 *     the sum of a table's inverses = the sum over its entries of count / (zeta - entry).
 * docs/protocol/format1.md, "One equation" and "The product sumcheck". */
#include "src/proof1/equation.h"

#include "src/base/check.h"

nzk1_equation nzk1_equation_start(nzk1_circuit *circuit, nzk1_layout layout)
{
    return (nzk1_equation){
        .circuit = circuit, .layout = layout, .vectors = {.arena = circuit->arena}};
}

void nzk1_equation_draw_lookups(nzk1_equation *equation, nzk_transcript *transcript,
                                const nzk_table *tables)
{
    nzk_arena *arena = equation->circuit->arena;
    size_t count = equation->circuit->table_count;
    nzk_transcript_challenge(&equation->gamma, transcript, "gamma");
    nzk_transcript_challenge(&equation->zeta, transcript, "zeta");
    nzk_scalar factors[NZK_TABLE_WIDTH_MAX], minus_one = nzk_integer(-1);
    nzk_vector_powers(factors, &minus_one, &equation->gamma, NZK_TABLE_WIDTH_MAX);
    equation->differences = nzk_new(arena, nzk_scalar *, count);
    equation->inverses = nzk_new(arena, nzk_scalar *, count);
    for (size_t i = 0; i < count; i++) {
        const nzk_table *table = tables != NULL ? &tables[i] : equation->circuit->tables[i].table;
        nzk_scalar *differences = nzk_new_unset(arena, nzk_scalar, table->size);
        for (size_t k = 0; k < table->size; k++)
            differences[k] = equation->zeta;
        nzk_vector_combine_small(differences, factors, table->columns, table->width, table->size);
        equation->differences[i] = differences;
        equation->inverses[i] = nzk_new_unset(arena, nzk_scalar, table->size);
        if (!nzk_vector_invert(equation->inverses[i], differences, table->size))
            nzk_stop_job(arena, NZK_REJECTED, "the lookup challenge is a table entry");
    }
}

nzk1_summand nzk1_summand_of(nzk_tensor *product)
{
    bool one_line = product->kind == NZK_TENSOR_MATMUL || product->kind == NZK_TENSOR_SELECT;
    return (nzk1_summand){.product = product,
                          .lines = one_line ? 1 : product->left->rows,
                          .length = product->left->columns};
}

static void count_summand(size_t *count, size_t *inner, size_t lines, size_t length)
{
    ++*count;
    *inner = nzk_larger(*inner, nzk_digits(lines) + nzk_digits(length));
}

/* Walks a constraint as nzk1_form_add does, and counts the products that it would meet. */
static void count_summands(size_t *count, size_t *inner, nzk_tensor *tensor)
{
    if (tensor->kind >= NZK_TENSOR_PRODUCT) {
        nzk1_summand summand = nzk1_summand_of(tensor);
        count_summand(count, inner, summand.lines, summand.length);
        return;
    }
    if (tensor->left != NULL)
        count_summands(count, inner, tensor->left);
    for (size_t k = 0; k < tensor->addend_count; k++)
        count_summands(count, inner, tensor->addends[k].tensor);
}

nzk1_product_digits nzk1_product_digits_of(const nzk1_circuit *circuit)
{
    size_t count = 0, inner = 1;
    for (size_t i = 0; i < circuit->constraint_count; i++)
        count_summands(&count, &inner, circuit->constraints[i].zero);
    for (size_t i = 0; i < circuit->lookup_count; i++) {
        const nzk1_plane *keys = circuit->lookups[i].columns[0];
        count_summand(&count, &inner, keys->rows, keys->columns);
    }
    return (nzk1_product_digits){inner, inner + nzk_digits(count)};
}

/* Item g of the equation weighs omega^g alpha^row beta^column. `factor` steps to the next power
 * of omega. */
static nzk_weighting next_weighting(nzk1_equation *equation, nzk_scalar *factor, size_t rows,
                                    size_t columns)
{
    *factor = nzk_times(*factor, equation->omega);
    return (nzk_weighting){*factor, nzk_powers(&equation->vectors, &equation->alpha, rows),
                           nzk_powers(&equation->vectors, &equation->beta, columns)};
}

/* inverse (zeta - entry) - 1 = 0 in every cell. */
static void add_lookup(nzk1_equation *equation, const nzk1_lookup *lookup, nzk_scalar *factor)
{
    size_t rows = lookup->inverses.rows, columns = lookup->inverses.columns;
    nzk_weighting weighting = next_weighting(equation, factor, rows, columns);
    *nzk_append(equation->circuit->arena, equation->summands, equation->summand_count) =
        (nzk1_summand){.lookup = lookup, .weighting = weighting, .lines = rows, .length = columns};
    weighting.factor = nzk_negative(weighting.factor);
    nzk1_form_add_constant(equation, weighting, rows, columns);
}

void nzk1_equation_draw_weights(nzk1_equation *equation, nzk_transcript *transcript)
{
    const nzk1_circuit *circuit = equation->circuit;
    nzk_transcript_challenge(&equation->alpha, transcript, "alpha");
    nzk_transcript_challenge(&equation->beta, transcript, "beta");
    nzk_transcript_challenge(&equation->omega, transcript, "omega");
    nzk_scalar factor = nzk_scalar_one;
    for (size_t i = 0; i < circuit->constraint_count; i++) {
        nzk_tensor *zero = circuit->constraints[i].zero;
        nzk1_form_add(equation, zero, next_weighting(equation, &factor, zero->rows, zero->columns));
    }
    for (size_t i = 0; i < circuit->lookup_count; i++)
        add_lookup(equation, &circuit->lookups[i], &factor);
    /* For each table apart: the sum of its lookups' inverses, which rides in their summands, less
     * the sum of count / (zeta - entry), is 0. */
    equation->table_weights = nzk_new(circuit->arena, nzk_scalar, circuit->table_count);
    for (size_t i = 0; i < circuit->table_count; i++) {
        equation->table_weights[i] = factor = nzk_times(factor, equation->omega);
        nzk1_form_add_plane(
            equation, circuit->tables[i].counts,
            (nzk_weighting){nzk_negative(factor), &nzk_scalar_one, equation->inverses[i]});
    }
    equation->summands_closed = true;
}

/* `at` weighs a summand's cells; the result also carries the weights `own`. */
static nzk_weighting joined(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting at,
                            nzk_weighting own)
{
    nzk_vectors *vectors = &equation->vectors;
    return (nzk_weighting){nzk_times(at.factor, own.factor),
                           nzk_entrywise(vectors, at.rows, own.rows, summand->lines),
                           nzk_entrywise(vectors, at.columns, own.columns, summand->length)};
}

/* A is the inverses; B is weight (zeta - entry) + the table's weight. */
static void close_lookup(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk1_lookup *lookup = summand->lookup;
    nzk1_form_add_plane(equation, &lookup->inverses, a);
    nzk_weighting entry = joined(equation, summand, b, summand->weighting), part = entry;
    part.factor = nzk_times(entry.factor, equation->zeta);
    nzk1_form_add_constant(equation, part, summand->lines, summand->length);
    part.factor = nzk_negative(entry.factor);
    for (size_t k = 0; k < equation->circuit->tables[lookup->table].table->width; k++) {
        nzk1_form_add_plane(equation, lookup->columns[k], part);
        part.factor = nzk_times(part.factor, equation->gamma);
    }
    b.factor = nzk_times(b.factor, equation->table_weights[lookup->table]);
    nzk1_form_add_constant(equation, b, summand->lines, summand->length);
}

/* A is the weighted sum of the operand's rows; B is the weighted sum of the matrix's lines, or for
 * a selection, of its columns. */
static void close_matrix(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk_tensor *product = summand->product;
    nzk_weighting own = summand->weighting;
    nzk1_form_add(equation, product->left,
                  (nzk_weighting){nzk_times(a.factor, own.factor), own.rows, a.columns});
    size_t folded = summand->folded_row;
    nzk_weighting matrix = {b.factor, own.columns, b.columns};
    if (product->kind == NZK_TENSOR_SELECT) {
        folded = nzk1_fold_rows(equation, product->role, b.columns);
        matrix = (nzk_weighting){b.factor, b.columns, own.columns};
    }
    nzk1_form_add_plane(equation, &equation->folded_rows[folded].plane, matrix);
}

/* The pair (t, u) weighs alpha^pairs_before(t) alpha^u. A is the queries with the first factor; B
 * is the running sums of the keys with the second. */
static void close_scores(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk_tensor *scores = summand->product;
    nzk_weighting own = summand->weighting;
    nzk_scalar *queries = nzk_new(equation->circuit->arena, nzk_scalar, summand->lines);
    nzk_scalar *keys = nzk_new(equation->circuit->arena, nzk_scalar, summand->lines), later = {0};
    for (size_t t = summand->lines; t-- > 0;) {
        queries[t] = own.rows[nzk_pairs_before(t)];
        later = nzk_plus(later, b.rows[t]);
        keys[t] = nzk_times(own.rows[t], later);
    }
    own.rows = queries;
    own.columns = nzk_pulled(&equation->vectors, own.columns,
                             (nzk_map){NZK_MAP_DIVIDE, scores->head_size, 0}, summand->length);
    nzk1_form_add(equation, scores->left, joined(equation, summand, a, own));
    nzk1_form_add(equation, scores->right, (nzk_weighting){b.factor, keys, b.columns});
}

/* At the pair (t, u) and head h, A is the share with t's weight, and B is the weighted sum of
 * that head's values at u. */
static void close_mix(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting a,
                      nzk_weighting b)
{
    nzk_vectors *vectors = &equation->vectors;
    const nzk_tensor *mix = summand->product;
    nzk_weighting own = summand->weighting;
    size_t pairs = summand->lines;
    a.factor = nzk_times(a.factor, own.factor);
    a.rows =
        nzk_entrywise(vectors, a.rows,
                      nzk_pulled(vectors, own.rows, (nzk_map){NZK_MAP_QUERY, 0, 0}, pairs), pairs);
    nzk1_form_add(equation, mix->left, a);
    const nzk_scalar *heads =
        nzk_pulled(vectors, b.columns, (nzk_map){NZK_MAP_DIVIDE, mix->head_size, 0}, mix->columns);
    b.rows = nzk_pushed(vectors, b.rows, (nzk_map){NZK_MAP_KEY, 0, 0}, pairs, mix->rows);
    b.columns = nzk_entrywise(vectors, heads, own.columns, mix->columns);
    nzk1_form_add(equation, mix->right, b);
}

/* Adds the summand's A under the weights `a`, and its B under `b`, to the linear form. */
static void close_summand(nzk1_equation *equation, const nzk1_summand *summand, nzk_weighting a,
                          nzk_weighting b)
{
    if (summand->lookup != NULL) {
        close_lookup(equation, summand, a, b);
    } else if (summand->product->kind == NZK_TENSOR_PRODUCT) {
        nzk1_form_add(equation, summand->product->left, a);
        nzk1_form_add(equation, summand->product->right,
                      joined(equation, summand, b, summand->weighting));
    } else if (summand->product->kind == NZK_TENSOR_PAIR_SCORES) {
        close_scores(equation, summand, a, b);
    } else if (summand->product->kind == NZK_TENSOR_PAIR_MIX) {
        close_mix(equation, summand, a, b);
    } else {
        close_matrix(equation, summand, a, b);
    }
}

/* A summand's index has the digits of its column, those of its line, zeros, and its number. */
void nzk1_equation_close(nzk1_equation *equation, const nzk_digit *digits, nzk_scalar mu)
{
    nzk_vectors *vectors = &equation->vectors;
    nzk1_product_digits count = nzk1_product_digits_of(equation->circuit);
    NZK_CHECK(equation->summands_closed &&
              nzk_digits(equation->summand_count) == count.total - count.inner);
    nzk1_form_scale(equation, nzk_times(mu, mu));
    const nzk_scalar *numbers = nzk_basis(vectors, digits + count.inner, count.total - count.inner,
                                          nzk_larger(equation->summand_count, 1));
    for (size_t i = 0; i < equation->summand_count; i++) {
        const nzk1_summand *summand = &equation->summands[i];
        size_t low = nzk_digits(summand->length), used = low + nzk_digits(summand->lines);
        NZK_CHECK(used <= count.inner);
        nzk_weighting a = {
            nzk_times(numbers[i], *nzk_basis(vectors, digits + used, count.inner - used, 1)),
            nzk_basis(vectors, digits + low, used - low, summand->lines),
            nzk_basis(vectors, digits, low, summand->length)};
        nzk_weighting b = a;
        b.factor = nzk_times(a.factor, mu);
        close_summand(equation, summand, a, b);
    }
}
