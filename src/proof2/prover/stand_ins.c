/* Sums the rows of a matrix before the column sumcheck. If the weights of row j are phi_j u, then
 *     the sum over j of <row j, phi_j u>  =  <the sum over j of phi_j row j, u>,
 * and the same holds for every message of the sumcheck. So this changes no byte of a proof. The
 * weights are nearly always powers or a basis, and all whole rows then share one u. */
#include <string.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/proof2/prover/witness.h"

enum {
    CHUNK = 2048 /* columns for one thread */
};

/* The rows with one u. Rows of other classes have the factor 0. */
typedef struct {
    const nzk2_witness *witness;
    nzk2_held matrix;
    size_t length;
    nzk_scalar *factors, *sum;
} row_class;

static void sum_weights(void *context, size_t index)
{
    const row_class *own = context;
    size_t first = index * CHUNK, stride = own->matrix.shape.row_length;
    for (size_t row = 0, end; row < own->matrix.shape.rows; row = end + 1) {
        for (end = row; end < own->matrix.shape.rows && !nzk_scalar_is_zero(&own->factors[end]);)
            end++;
        if (end > row)
            nzk_vector_combine_matrix(own->sum + first, own->factors + row,
                                      own->matrix.weights + row * stride + first, stride, end - row,
                                      nzk_smaller(CHUNK, own->length - first));
    }
}

/* Row 8g + a has the factor of row 8g times sigma^a, and the lookups' summand has already summed
 * each eight rows of inverse + 1 in that way. */
static void sum_inverses(void *context, size_t index)
{
    const row_class *own = context;
    size_t first = index * CHUNK, count = nzk_smaller(CHUNK, own->length - first);
    nzk_scalar ones = {0};
    for (size_t row = 0; row < own->matrix.shape.rows; row++)
        ones = nzk_minus(ones, own->factors[row]);
    for (size_t i = 0; i < count; i++)
        own->sum[first + i] = ones;
    for (size_t row = 0; row < own->matrix.shape.rows; row += NZK2_PARTS)
        nzk_vector_add_scaled(
            own->sum + first, &own->factors[row],
            own->witness->folded_inverses + row / NZK2_PARTS * own->length + first, count);
}

static void add_stand_in(nzk2_witness *witness, nzk2_stand_in made, nzk_scalar *factors,
                         size_t length)
{
    nzk_arena *arena = witness->equation->circuit->arena;
    row_class own = {witness, witness->held[made.of_series], length, factors,
                     nzk_new(arena, nzk_scalar, nzk_round_up(length, NZK2_BLOCK))};
    nzk_parallel_for(nzk_divide_up(length, CHUNK),
                     made.of_series == NZK2_INVERSES ? sum_inverses : sum_weights, &own);
    nzk_scalar *blinder = nzk_new(arena, nzk_scalar, 1);
    nzk_vector_dot(blinder, factors, own.matrix.blinders, own.matrix.shape.rows);
    made.series = witness->held_count;
    length = nzk_round_up(length, NZK2_BLOCK);
    *nzk_append(arena, witness->held, witness->held_count) =
        (nzk2_held){.shape = {length, length, 1}, .scalars = own.sum, .blinders = blinder};
    *nzk_append(arena, witness->stand_ins, witness->stand_in_count) = made;
}

/* Takes into the class of `leader` each row that is not done, has as many lines, and whose weights
 * are a multiple of the leader's. Returns the rows' factors. */
static nzk_scalar *gather_class(nzk_arena *arena, bool *done, size_t leader,
                                const nzk_scalar *weights, size_t line_count, size_t row_lines)
{
    size_t rows = nzk_divide_up(line_count, row_lines), pivot = 0;
    size_t lines = nzk_smaller(row_lines, line_count - leader * row_lines);
    const nzk_scalar *own = weights + leader * row_lines;
    nzk_scalar *factors = nzk_new(arena, nzk_scalar, rows), unit;
    nzk_scalar *expected = nzk_new_unset(arena, nzk_scalar, lines);
    while (pivot + 1 < lines && nzk_scalar_is_zero(&own[pivot]))
        pivot++;
    nzk_scalar_invert(&unit, &own[pivot]);
    for (size_t row = leader; row < rows; row++) {
        if (done[row] || nzk_smaller(row_lines, line_count - row * row_lines) != lines)
            continue;
        nzk_scalar factor = nzk_times(weights[row * row_lines + pivot], unit);
        nzk_vector_scale(expected, &factor, own, lines);
        done[row] = memcmp(expected, weights + row * row_lines, lines * sizeof *expected) == 0;
        if (done[row])
            factors[row] = factor;
    }
    nzk_arena_release(arena, expected);
    return factors;
}

size_t nzk2_stand_ins_for(size_t *count, nzk2_witness *witness, size_t series, size_t length,
                          const nzk_scalar *line_weights)
{
    nzk_arena *arena = witness->equation->circuit->arena;
    size_t first = witness->stand_in_count;
    *count = 0;
    for (size_t i = witness->stand_in_count; i-- > 0;)
        if (witness->stand_ins[i].of_series == series &&
            witness->stand_ins[i].of_weights == line_weights) {
            first = i;
            ++*count;
        }
    if (*count > 0)
        return first;
    nzk2_series shape = witness->held[series].shape;
    NZK_CHECK(shape.row_length % length == 0);
    size_t row_lines = shape.row_length / length, line_count = shape.cells / length;
    bool *done = nzk_new(arena, bool, shape.rows);
    for (size_t row = 0; row < shape.rows; row++) {
        if (done[row])
            continue;
        nzk2_stand_in made = {.of_series = series,
                              .of_weights = line_weights,
                              .lines = nzk_smaller(row_lines, line_count - row * row_lines),
                              .line_weights = line_weights + row * row_lines};
        add_stand_in(witness, made,
                     gather_class(arena, done, row, line_weights, line_count, row_lines),
                     made.lines * length);
    }
    *count = witness->stand_in_count - first;
    NZK_CHECK(series != NZK2_INVERSES || *count == 1);
    return first;
}
