/* The basis is a product over the bits of a column, and a term's weights are a product of one for
 * the line and one for the place in it. So a line is summed once against the basis's low bits, and
 * the work for a term is then its number of blocks, not of cells. */
#include "src/proof2/factors.h"

static const nzk_scalar *basis_from(nzk2_equation *equation, size_t first_digit, size_t count)
{
    const nzk2_rounds *rounds = equation->rounds;
    return nzk_basis(&equation->vectors, rounds->column_point + first_digit,
                     rounds->column_digits - first_digit, count);
}

/* The largest block on which the term's lines start, and on which its rows end if it leaves one. */
static size_t block_of(const nzk2_term *term, size_t row_length)
{
    size_t block = NZK2_STRIP, places = term->start | term->stride;
    if (term->start + (term->lines - 1) * term->stride + term->length > row_length)
        places |= row_length;
    while (block > NZK2_BLOCK && places % block != 0)
        block /= 4;
    return block;
}

static void add_term(nzk_scalar *factors, nzk2_equation *equation, const nzk2_term *term,
                     nzk_scalar scale)
{
    nzk_vectors *vectors = &equation->vectors;
    size_t row_length = equation->circuit->series[term->series].row_length;
    size_t block = block_of(term, row_length), digits = nzk_digits(block);
    const nzk_scalar *within = nzk_basis(vectors, equation->rounds->column_point, digits, block);
    const nzk_scalar *blocks = basis_from(equation, digits, equation->circuit->columns / block);

    size_t step = nzk_divide_up(term->lines > 1 ? term->stride : term->length, block);
    const nzk_scalar *sums =
        nzk_block_dots(vectors, term->weights.columns, term->length, within, block, step);
    scale = nzk_times(scale, term->weights.factor);
    if (term->lines > 1)
        sums = nzk_outer(vectors, term->weights.rows, term->lines, sums, step);
    else
        scale = nzk_times(scale, term->weights.rows[0]);

    size_t count = (term->lines - 1) * step + nzk_divide_up(term->length, block);
    size_t first = term->start / block, row_blocks = nzk_divide_up(row_length, block);
    for (size_t row = term->row, done = 0, part; done < count; row++, done += part, first = 0) {
        nzk_scalar value;
        part = nzk_smaller(count - done, row_blocks - first);
        nzk_vector_dot(&value, sums + done, blocks + first, part);
        nzk_accumulate(&factors[row], scale, value);
    }
}

/* A weight matrix's lines need not start on a block, but all its rows hold them alike. */
static void add_weight_matrix(nzk_scalar *factors, nzk2_equation *equation, const nzk2_term *matrix,
                              nzk_scalar scale)
{
    size_t row_length = equation->circuit->series[matrix->series].row_length;
    size_t lines = row_length / matrix->length;
    const nzk_scalar *values =
        nzk_block_dots(&equation->vectors, basis_from(equation, 0, row_length), row_length,
                       matrix->weights.columns, matrix->length, lines);
    scale = nzk_times(scale, matrix->weights.factor);
    for (size_t first = 0; first < matrix->lines; first += lines) {
        nzk_scalar value;
        nzk_vector_dot(&value, matrix->weights.rows + first, values,
                       nzk_smaller(lines, matrix->lines - first));
        nzk_accumulate(&factors[first / lines], scale, value);
    }
}

void nzk2_add_row_factors(nzk_scalar *const *factors, nzk2_equation *equation, nzk_scalar scale)
{
    for (size_t i = 0; i < equation->term_count; i++)
        add_term(factors[equation->terms[i].series], equation, &equation->terms[i], scale);
    for (size_t i = 0; i < equation->matrix_count; i++) {
        const nzk2_term *matrix = &equation->matrices[i];
        size_t row_length = equation->circuit->series[matrix->series].row_length;
        /* By blocks costs a few products for each line, and by rows one for each column. */
        bool by_blocks = matrix->series == NZK2_INVERSES ||
                         (matrix->length % NZK2_BLOCK == 0 && matrix->lines < row_length / 8);
        (by_blocks ? add_term : add_weight_matrix)(factors[matrix->series], equation, matrix,
                                                   scale);
    }
}
