/* What a stage's sumcheck leaves on each kind of summand. Every A and B is linear in the product's
 * operands, so its value at the sumcheck's point is one more set of weights on them. With the
 * product's own weights f R[row] S[column]:
 *
 *     x * y           A = x                           B = the weights times y
 *     matmul(x, W)    A[i] = sum of R[t] x[t][i]      B[i] = f sum of S[o] W[o][i]
 *     select(x, W)    A[v] = sum of R[t] x[t][v]      B[v] = f sum of S[i] W[v][i]
 *     scores(q, k)    A[t][i] = R[t] q[t][i]          B[t][i] = f sum in t's sight of S[u] k[u][i]
 *     mix(e, v)       A[u] = sum of R[t] e[t][u]      B[u] = f sum of S[i] v[u][i]
 *
 * prover/products.c computes the same. docs/protocol/format2.md, "Summands". */
#include "src/proof2/equation.h"

/* The weights that the sumcheck's point gives the cells of A, and those of B. */
typedef struct {
    nzk2_weighting a, b;
} at_point;

/* The point's weights on a row are a product over the bits of its number, so they split at any
 * power of two: row i weighs rows[i mod period] rows[i - i mod period] / rows[0]. */
static nzk2_weighting times_point(nzk2_equation *equation, const nzk_tensor *product,
                                  nzk2_weighting own, nzk2_weighting point)
{
    nzk_vectors *vectors = &equation->vectors;
    size_t period = own.period, runs = nzk_divide_up(product->rows, period);
    if (period > 1) {
        nzk_scalar unit;
        nzk_scalar_invert(&unit, &point.rows[0]);
        point.factor = nzk_times(point.factor, unit);
        point.columns = nzk_outer(vectors, point.rows, period, point.columns, product->columns);
        point.rows = nzk_pulled(vectors, point.rows, (nzk_map){NZK_MAP_MULTIPLY, period, 0}, runs);
    }
    return (nzk2_weighting){
        nzk_times(own.factor, point.factor), nzk_entrywise(vectors, own.rows, point.rows, runs),
        nzk_entrywise(vectors, own.columns, point.columns, period * product->columns), period};
}

static void close_cells(nzk2_equation *equation, const nzk_tensor *product, at_point at)
{
    const nzk2_pending *pending = &equation->pending[product->number];
    nzk2_weigh(equation, product->left, at.a);
    for (size_t i = 0; i < pending->count; i++)
        nzk2_weigh(equation, product->right,
                   times_point(equation, product, pending->items[i], at.b));
}

/* For each key, the sum of the weights of the queries that see it: those from its own position on,
 * as far as the window reaches. */
static const nzk_scalar *weights_of_viewers(nzk_vectors *vectors, const nzk_tensor *scores,
                                            const nzk_scalar *by_query)
{
    size_t earlier = scores->columns - scores->rows, window = scores->window;
    /* The last query to see key u is number u - earlier + window - 1. */
    if (window > 0)
        return nzk_window_sums(vectors, by_query, scores->rows, window, scores->rows + window - 1) +
               (window - 1 - earlier);
    return nzk_pulled(vectors, nzk_sums_from(vectors, by_query, scores->rows),
                      (nzk_map){NZK_MAP_BEYOND, earlier, 0}, scores->columns);
}

static void close_scores(nzk2_equation *equation, const nzk_tensor *scores, at_point at)
{
    nzk_vectors *vectors = &equation->vectors;
    nzk2_weighting own = nzk2_only_weights(equation, scores);
    at.a.rows = nzk_entrywise(vectors, at.a.rows, own.rows, scores->rows);
    nzk2_weigh(equation, scores->left, at.a);

    const nzk_scalar *later = weights_of_viewers(vectors, scores, at.b.rows);
    nzk2_weigh_columns(equation, scores->right,
                       (nzk2_weighting){nzk_times(at.b.factor, own.factor),
                                        nzk_entrywise(vectors, own.columns, later, scores->columns),
                                        at.b.columns, 1},
                       scores->first_column, scores->head_size);
}

/* A matmul, a selection or a mix: A and B have one line. */
static void close_line(nzk2_equation *equation, const nzk_tensor *product, at_point at)
{
    nzk2_weighting own = nzk2_only_weights(equation, product);
    nzk2_weigh(equation, product->left, (nzk2_weighting){at.a.factor, own.rows, at.a.columns, 1});
    nzk2_weighting right = {nzk_times(at.b.factor, own.factor), at.b.columns, own.columns, 1};
    if (product->kind == NZK_TENSOR_MIX) {
        nzk2_weigh_columns(equation, product->right, right, product->first_column,
                           product->head_size);
    } else if (product->kind == NZK_TENSOR_SELECT) {
        nzk2_add_matrix(equation, product->role, product->columns, right);
    } else {
        right.rows = own.columns;
        right.columns = at.b.columns;
        nzk2_add_matrix(equation, product->role, product->left->columns, right);
    }
}

/* A is inverse + 1, and B is the cell's weight times (zeta - entry), plus its table's weight. The
 * point's weights come with a row for each strip. */
static void close_lookups(nzk2_equation *equation, at_point at)
{
    const nzk2_circuit *circuit = equation->circuit;
    nzk_vectors *vectors = &equation->vectors;
    size_t strips = circuit->series[NZK2_LOOKUP_KEYS].cells / NZK2_STRIP;
    nzk2_add_matrix(equation, NZK2_INVERSES, NZK2_STRIP, at.a);
    nzk2_weigh_constant(equation, nzk_scalar_one, strips, NZK2_STRIP, at.a);

    nzk2_weighting own = nzk2_lookup_weights(equation);
    own = (nzk2_weighting){nzk_times(own.factor, at.b.factor),
                           nzk_entrywise(vectors, own.rows, at.b.rows, strips),
                           nzk_entrywise(vectors, own.columns, at.b.columns, NZK2_STRIP), 1};
    nzk2_weigh_constant(equation, equation->zeta, strips, NZK2_STRIP, own);
    own.factor = nzk_negative(own.factor);
    for (size_t series = NZK2_LOOKUP_KEYS; series < NZK2_LOOKUP_KEYS + NZK_TABLE_WIDTH_MAX;
         series++) {
        size_t lines = circuit->series[series].cells / NZK2_STRIP;
        nzk2_weigh_plane(equation, (nzk2_plane){series, 0, lines, NZK2_STRIP, NZK2_STRIP}, own);
        own.factor = nzk_times(own.factor, equation->gamma);
    }

    nzk_scalar *by_table = nzk_new_unset(circuit->arena, nzk_scalar, strips);
    for (size_t strip = 0; strip < strips; strip++)
        by_table[strip] = equation->table_weights[circuit->strip_tables[strip]];
    at.b.rows = nzk_entrywise(vectors, at.b.rows, by_table, strips);
    nzk2_weigh_constant(equation, nzk_scalar_one, strips, NZK2_STRIP, at.b);
}

/* The basis at one index, over digits that the index does not run through. */
static nzk_scalar basis_at(const nzk_digit *digits, size_t count, size_t index)
{
    nzk_scalar product = nzk_scalar_one, weights[4];
    for (size_t k = 0; k < count; k++, index /= 4) {
        nzk_digit_weights(weights, &digits[k]);
        product = nzk_times(product, weights[index % 4]);
    }
    return product;
}

static nzk2_weighting weights_at(nzk2_equation *equation, const nzk2_summand *summand,
                                 const nzk_digit *digits, const nzk_scalar *by_part,
                                 nzk_scalar factor)
{
    nzk_vectors *vectors = &equation->vectors;
    size_t low = summand->low_digits, high = summand->digits - low;
    /* A period can reach past the last line, but not past a power of two. */
    size_t lines = nzk2_is_in_parts(summand)
                       ? (size_t)1 << nzk_bit_length((nzk_wide)summand->lines - 1)
                       : summand->lines;
    nzk2_weighting out = {factor, nzk_basis(vectors, digits + low, high, lines), NULL, 1};
    if (nzk2_is_in_parts(summand))
        out.rows = nzk_outer(vectors, out.rows, lines, nzk_powers(vectors, by_part, NZK2_PARTS),
                             NZK2_PARTS);
    if (summand->product != NULL) {
        out.columns = nzk_basis(vectors, digits, low, summand->length);
        return out;
    }
    size_t within = nzk_digits(NZK2_STRIP), strips = summand->length / NZK2_STRIP;
    out.columns = nzk_basis(vectors, digits, within, NZK2_STRIP);
    out.rows = nzk_outer(vectors, out.rows, equation->circuit->series[NZK2_LOOKUP_KEYS].rows,
                         nzk_basis(vectors, digits + within, low - within, strips), strips);
    return out;
}

void nzk2_close_stage(nzk2_equation *equation, size_t number)
{
    const nzk2_stage *stage = &equation->rounds->stages.stages[number];
    const nzk2_stage_challenges *drawn = &equation->rounds->by_stage[number];
    for (size_t n = 0; n < stage->count; n++) {
        const nzk2_summand *summand = &stage->summands[n];
        nzk_scalar factor = nzk_times(drawn->mu, basis_at(drawn->digits + summand->digits,
                                                          stage->digits - summand->digits,
                                                          summand->offset >> 2 * summand->digits));
        at_point at = {weights_at(equation, summand, drawn->digits, &drawn->sigma, factor),
                       weights_at(equation, summand, drawn->digits, &drawn->kappa,
                                  nzk_times(factor, drawn->mu))};
        if (summand->product == NULL)
            close_lookups(equation, at);
        else if (summand->product->kind == NZK_TENSOR_PRODUCT)
            close_cells(equation, summand->product, at);
        else if (summand->product->kind == NZK_TENSOR_SCORES)
            close_scores(equation, summand->product, at);
        else
            close_line(equation, summand->product, at);
    }
    nzk2_carry_weights(equation);
}
