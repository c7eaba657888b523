#include "src/proof/equation.h"

nzk_equation nzk_equation_start(nzk_relation *relation, nzk_layout layout)
{
    return (nzk_equation){
        .relation = relation, .layout = layout, .vectors = {.arena = relation->arena}};
}

void nzk_equation_draw_lookups(nzk_equation *equation, nzk_transcript *transcript,
                               const nzk_table *tables)
{
    nzk_arena *arena = equation->relation->arena;
    size_t count = equation->relation->table_count;
    nzk_transcript_challenge(&equation->gamma, transcript, "gamma");
    nzk_transcript_challenge(&equation->zeta, transcript, "zeta");
    nzk_scalar factors[NZK_TABLE_WIDTH_MAX], minus_one = nzk_integer(-1);
    nzk_vector_powers(factors, &minus_one, &equation->gamma, NZK_TABLE_WIDTH_MAX);
    equation->differences = nzk_new(arena, nzk_scalar *, count);
    equation->inverses = nzk_new(arena, nzk_scalar *, count);
    for (size_t i = 0; i < count; i++) {
        const nzk_table *table = tables != NULL ? &tables[i] : equation->relation->tables[i].table;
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

nzk_segment nzk_segment_of(nzk_tensor *product)
{
    bool one_line = product->kind == NZK_TENSOR_MATMUL || product->kind == NZK_TENSOR_SELECT;
    return (nzk_segment){.product = product,
                         .lines = one_line ? 1 : product->left->rows,
                         .length = product->left->columns};
}

static void count_segment(size_t *count, size_t *inner, size_t lines, size_t length)
{
    ++*count;
    *inner = nzk_larger(*inner, nzk_digits(lines) + nzk_digits(length));
}

static void count_segments(size_t *count, size_t *inner, nzk_tensor *tensor)
{
    if (tensor->kind >= NZK_TENSOR_PRODUCT) {
        nzk_segment segment = nzk_segment_of(tensor);
        count_segment(count, inner, segment.lines, segment.length);
        return;
    }
    if (tensor->left != NULL)
        count_segments(count, inner, tensor->left);
    for (size_t k = 0; k < tensor->term_count; k++)
        count_segments(count, inner, tensor->terms[k].tensor);
}

nzk_product_digits nzk_product_digits_of(const nzk_relation *relation)
{
    size_t count = 0, inner = 1;
    for (size_t i = 0; i < relation->constraint_count; i++)
        count_segments(&count, &inner, relation->constraints[i].zero);
    for (size_t i = 0; i < relation->lookup_count; i++) {
        const nzk_plane *keys = relation->lookups[i].columns[0];
        count_segment(&count, &inner, keys->rows, keys->columns);
    }
    return (nzk_product_digits){inner, inner + nzk_digits(count)};
}

/* The weights of the next constraint. */
static nzk_weighting next_weighting(nzk_equation *equation, nzk_scalar *factor, size_t rows,
                                    size_t columns)
{
    *factor = nzk_times(*factor, equation->omega);
    return (nzk_weighting){*factor, nzk_powers(&equation->vectors, &equation->alpha, rows),
                           nzk_powers(&equation->vectors, &equation->beta, columns)};
}

/* inverse (zeta - entry) - 1 = 0 in every cell. */
static void add_lookup(nzk_equation *equation, const nzk_lookup *lookup, nzk_scalar *factor)
{
    size_t rows = lookup->inverses.rows, columns = lookup->inverses.columns;
    nzk_weighting weighting = next_weighting(equation, factor, rows, columns);
    *nzk_append(equation->relation->arena, equation->segments, equation->segment_count) =
        (nzk_segment){.lookup = lookup, .weighting = weighting, .lines = rows, .length = columns};
    weighting.factor = nzk_negative(weighting.factor);
    nzk_form_add_constant(equation, weighting, rows, columns);
}

void nzk_equation_draw_weights(nzk_equation *equation, nzk_transcript *transcript)
{
    const nzk_relation *relation = equation->relation;
    nzk_transcript_challenge(&equation->alpha, transcript, "alpha");
    nzk_transcript_challenge(&equation->beta, transcript, "beta");
    nzk_transcript_challenge(&equation->omega, transcript, "omega");
    nzk_scalar factor = nzk_scalar_one;
    for (size_t i = 0; i < relation->constraint_count; i++) {
        nzk_tensor *zero = relation->constraints[i].zero;
        nzk_form_add(equation, zero, next_weighting(equation, &factor, zero->rows, zero->columns));
    }
    for (size_t i = 0; i < relation->lookup_count; i++)
        add_lookup(equation, &relation->lookups[i], &factor);
    /* For each table apart: the sum of its lookups' inverses, which rides in their segments, less
     * the sum of count / (zeta - entry), is 0. */
    equation->table_weights = nzk_new(relation->arena, nzk_scalar, relation->table_count);
    for (size_t i = 0; i < relation->table_count; i++) {
        equation->table_weights[i] = factor = nzk_times(factor, equation->omega);
        nzk_form_add_plane(
            equation, relation->tables[i].counts,
            (nzk_weighting){nzk_negative(factor), &nzk_scalar_one, equation->inverses[i]});
    }
    equation->segments_closed = true;
}

/* `at` weighs a segment's cells; the result also carries the weights `own`. */
static nzk_weighting joined(nzk_equation *equation, const nzk_segment *segment, nzk_weighting at,
                            nzk_weighting own)
{
    nzk_vectors *vectors = &equation->vectors;
    return (nzk_weighting){nzk_times(at.factor, own.factor),
                           nzk_entrywise(vectors, at.rows, own.rows, segment->lines),
                           nzk_entrywise(vectors, at.columns, own.columns, segment->length)};
}

/* A is the inverses; B is weight (zeta - entry) + the table's weight. */
static void close_lookup(nzk_equation *equation, const nzk_segment *segment, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk_lookup *lookup = segment->lookup;
    nzk_form_add_plane(equation, &lookup->inverses, a);
    nzk_weighting entry = joined(equation, segment, b, segment->weighting), part = entry;
    part.factor = nzk_times(entry.factor, equation->zeta);
    nzk_form_add_constant(equation, part, segment->lines, segment->length);
    part.factor = nzk_negative(entry.factor);
    for (size_t k = 0; k < equation->relation->tables[lookup->table].table->width; k++) {
        nzk_form_add_plane(equation, lookup->columns[k], part);
        part.factor = nzk_times(part.factor, equation->gamma);
    }
    b.factor = nzk_times(b.factor, equation->table_weights[lookup->table]);
    nzk_form_add_constant(equation, b, segment->lines, segment->length);
}

/* A is the weighted sum of the operand's rows; B is the weighted sum of the matrix's lines, or for
 * a selection, of its columns. */
static void close_matrix(nzk_equation *equation, const nzk_segment *segment, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk_tensor *product = segment->product;
    nzk_weighting own = segment->weighting;
    nzk_form_add(equation, product->left,
                 (nzk_weighting){nzk_times(a.factor, own.factor), own.rows, a.columns});
    size_t folded = segment->folded_row;
    nzk_weighting matrix = {b.factor, own.columns, b.columns};
    if (product->kind == NZK_TENSOR_SELECT) {
        folded = nzk_fold_rows(equation, product->role, b.columns);
        matrix = (nzk_weighting){b.factor, b.columns, own.columns};
    }
    nzk_form_add_plane(equation, &equation->folded_rows[folded].plane, matrix);
}

/* The pair (t, u) weighs alpha^pairs_before(t) alpha^u. A is the queries with the first factor; B
 * is the running sums of the keys with the second. */
static void close_scores(nzk_equation *equation, const nzk_segment *segment, nzk_weighting a,
                         nzk_weighting b)
{
    const nzk_tensor *scores = segment->product;
    nzk_weighting own = segment->weighting;
    nzk_scalar *queries = nzk_new(equation->relation->arena, nzk_scalar, segment->lines);
    nzk_scalar *keys = nzk_new(equation->relation->arena, nzk_scalar, segment->lines), later = {0};
    for (size_t t = segment->lines; t-- > 0;) {
        queries[t] = own.rows[nzk_pairs_before(t)];
        later = nzk_plus(later, b.rows[t]);
        keys[t] = nzk_times(own.rows[t], later);
    }
    own.rows = queries;
    own.columns = nzk_pulled(&equation->vectors, own.columns,
                             (nzk_map){NZK_MAP_DIVIDE, scores->head_size, 0}, segment->length);
    nzk_form_add(equation, scores->left, joined(equation, segment, a, own));
    nzk_form_add(equation, scores->right, (nzk_weighting){b.factor, keys, b.columns});
}

/* At the pair (t, u) and head h, A is the share with t's weight, and B is the weighted sum of
 * that head's values at u. */
static void close_mix(nzk_equation *equation, const nzk_segment *segment, nzk_weighting a,
                      nzk_weighting b)
{
    nzk_vectors *vectors = &equation->vectors;
    const nzk_tensor *mix = segment->product;
    nzk_weighting own = segment->weighting;
    size_t pairs = segment->lines;
    a.factor = nzk_times(a.factor, own.factor);
    a.rows =
        nzk_entrywise(vectors, a.rows,
                      nzk_pulled(vectors, own.rows, (nzk_map){NZK_MAP_QUERY, 0, 0}, pairs), pairs);
    nzk_form_add(equation, mix->left, a);
    const nzk_scalar *heads =
        nzk_pulled(vectors, b.columns, (nzk_map){NZK_MAP_DIVIDE, mix->head_size, 0}, mix->columns);
    b.rows = nzk_pushed(vectors, b.rows, (nzk_map){NZK_MAP_KEY, 0, 0}, pairs, mix->rows);
    b.columns = nzk_entrywise(vectors, heads, own.columns, mix->columns);
    nzk_form_add(equation, mix->right, b);
}

static void close_segment(nzk_equation *equation, const nzk_segment *segment, nzk_weighting a,
                          nzk_weighting b)
{
    if (segment->lookup != NULL) {
        close_lookup(equation, segment, a, b);
    } else if (segment->product->kind == NZK_TENSOR_PRODUCT) {
        nzk_form_add(equation, segment->product->left, a);
        nzk_form_add(equation, segment->product->right,
                     joined(equation, segment, b, segment->weighting));
    } else if (segment->product->kind == NZK_TENSOR_SCORES) {
        close_scores(equation, segment, a, b);
    } else if (segment->product->kind == NZK_TENSOR_MIX) {
        close_mix(equation, segment, a, b);
    } else {
        close_matrix(equation, segment, a, b);
    }
}

/* A segment's index has the digits of its column, those of its line, zeros, and its number. */
void nzk_equation_close(nzk_equation *equation, const nzk_digit *digits, nzk_scalar mu)
{
    nzk_vectors *vectors = &equation->vectors;
    nzk_product_digits count = nzk_product_digits_of(equation->relation);
    nzk_form_scale(equation, nzk_times(mu, mu));
    const nzk_scalar *numbers = nzk_basis(vectors, digits + count.inner, count.total - count.inner,
                                          nzk_larger(equation->segment_count, 1));
    for (size_t i = 0; i < equation->segment_count; i++) {
        const nzk_segment *segment = &equation->segments[i];
        size_t low = nzk_digits(segment->length), used = low + nzk_digits(segment->lines);
        nzk_weighting a = {
            nzk_times(numbers[i], *nzk_basis(vectors, digits + used, count.inner - used, 1)),
            nzk_basis(vectors, digits + low, used - low, segment->lines),
            nzk_basis(vectors, digits, low, segment->length)};
        nzk_weighting b = a;
        b.factor = nzk_times(a.factor, mu);
        close_segment(equation, segment, a, b);
    }
}
