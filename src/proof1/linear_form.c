/* Carries weights on a tensor down to the committed cells that it is made of. For a linear map
 * M,
 *     <weights, M x> = <M transposed times weights, x>,
 * and every M here keeps weights a product of one for the row and one for the column.
 * docs/protocol/format1.md, "One equation". */
#include "src/base/check.h"
#include "src/proof1/equation.h"

static nzk1_term *find_term(nzk1_equation *equation, nzk1_plane shape, nzk_weighting weighting)
{
    nzk1_term wanted = {.shape = shape, .rows = weighting.rows, .columns = weighting.columns};
    for (size_t i = 0; i < equation->term_count; i++) {
        nzk1_term *term = &equation->terms[i];
        if (term->shape.start == shape.start && term->shape.row_length == shape.row_length &&
            nzk1_same_weights(term, &wanted))
            return term;
    }
    *nzk_append(equation->circuit->arena, equation->terms, equation->term_count) = wanted;
    return &equation->terms[equation->term_count - 1];
}

void nzk1_form_add_plane(nzk1_equation *equation, const nzk1_plane *plane, nzk_weighting weighting)
{
    nzk1_plane shape = *plane;
    shape.start %= shape.row_length;
    size_t row = plane->first_row + plane->start / plane->row_length;
    nzk1_term *term = find_term(equation, shape, weighting);
    for (size_t i = 0; i < term->member_count; i++)
        if (term->members[i].row == row) {
            term->members[i].factor = nzk_plus(term->members[i].factor, weighting.factor);
            return;
        }
    *nzk_append(equation->circuit->arena, term->members, term->member_count) =
        (nzk1_term_member){weighting.factor, row};
}

void nzk1_form_add_constant(nzk1_equation *equation, nzk_weighting weighting, size_t rows,
                            size_t columns)
{
    nzk_vectors *vectors = &equation->vectors;
    nzk_scalar total = nzk_times(*nzk_pushed(vectors, weighting.rows, NZK_FIRST, rows, 1),
                                 *nzk_pushed(vectors, weighting.columns, NZK_FIRST, columns, 1));
    nzk_accumulate(&equation->constant, weighting.factor, total);
}

void nzk1_form_scale(nzk1_equation *equation, nzk_scalar factor)
{
    equation->constant = nzk_times(equation->constant, factor);
    for (size_t i = 0; i < equation->term_count; i++)
        for (size_t k = 0; k < equation->terms[i].member_count; k++) {
            nzk1_term_member *member = &equation->terms[i].members[k];
            member->factor = nzk_times(member->factor, factor);
        }
}

/* Each line is a plane of its own. A weight vector that is longer than a committed row gives a
 * plane for each row that it fills. */
static void add_weights(nzk1_equation *equation, const nzk_tensor *tensor, nzk_weighting weighting)
{
    const nzk_tensor_shape *shape = &equation->circuit->relation->shape.tensors[tensor->role];
    nzk1_plane part = {.rows = 1, .first_row = shape->first_row, .row_length = shape->row_length};
    for (size_t i = 0; i < tensor->rows; i++)
        for (size_t done = 0; done < tensor->columns; done += part.columns) {
            part.start = tensor->lines[i] * tensor->columns + done;
            part.columns = part.stride = nzk_smaller(tensor->columns - done, part.row_length);
            nzk1_form_add_plane(equation, &part,
                                (nzk_weighting){nzk_times(weighting.factor, weighting.rows[i]),
                                                &nzk_scalar_one, weighting.columns + done});
        }
}

/* Public cells only add to the constant, which is in the claimed value and in no message. So a
 * prover skips them. */
static void add_public(nzk1_equation *equation, const nzk_tensor *tensor, nzk_weighting weighting)
{
    if (equation->circuit->relation->evaluator != NULL)
        return;
    int64_t *line = nzk_new_unset(equation->circuit->arena, int64_t, tensor->columns);
    for (size_t i = 0; i < tensor->rows; i++) {
        nzk_scalar sum;
        tensor->public_line(line, tensor->public_context, i);
        nzk_vector_dot_small(&sum, weighting.columns, line, tensor->columns);
        nzk_accumulate(&equation->constant, nzk_times(weighting.factor, weighting.rows[i]), sum);
    }
    nzk_arena_release(equation->circuit->arena, line);
}

/* The tensor is least + the sum of 2^shift times each of its planes. */
static void add_committed(nzk1_equation *equation, const nzk_tensor *tensor,
                          nzk_weighting weighting)
{
    const nzk1_committed *committed = &equation->circuit->committed[tensor->number];
    nzk_weighting part = weighting;
    for (size_t k = 0; k < committed->plane_count; k++) {
        part.factor = nzk_times(weighting.factor, nzk_integer(nzk_two_to(committed->shifts[k])));
        nzk1_form_add_plane(equation, committed->planes[k], part);
    }
    part.factor = nzk_times(weighting.factor, nzk_integer(committed->least));
    if (committed->least != 0)
        nzk1_form_add_constant(equation, part, tensor->rows, tensor->columns);
}

static void add_sum(nzk1_equation *equation, const nzk_tensor *sum, nzk_weighting weighting)
{
    nzk_weighting part = weighting;
    for (size_t k = 0; k < sum->addend_count; k++) {
        part.factor = nzk_times(weighting.factor, nzk_integer(sum->addends[k].factor));
        nzk1_form_add(equation, sum->addends[k].tensor, part);
    }
    part.factor = nzk_times(weighting.factor, nzk_integer(sum->constant));
    if (sum->constant != 0)
        nzk1_form_add_constant(equation, part, sum->rows, sum->columns);
}

/* A gather and a scatter are each other's transposes. */
static void add_mapped(nzk1_equation *equation, const nzk_tensor *tensor, nzk_weighting weighting)
{
    nzk_vectors *vectors = &equation->vectors;
    nzk_tensor *x = tensor->left;
    if (tensor->kind == NZK_TENSOR_GATHER) {
        weighting.rows =
            nzk_pushed(vectors, weighting.rows, tensor->row_map, tensor->rows, x->rows);
        weighting.columns =
            nzk_pushed(vectors, weighting.columns, tensor->column_map, tensor->columns, x->columns);
    } else {
        weighting.rows = nzk_pulled(vectors, weighting.rows, tensor->row_map, x->rows);
        weighting.columns = nzk_pulled(vectors, weighting.columns, tensor->column_map, x->columns);
    }
    nzk1_form_add(equation, x, weighting);
}

size_t nzk1_fold_rows(nzk1_equation *equation, nzk_role role, const nzk_scalar *weights)
{
    nzk_arena *arena = equation->circuit->arena;
    const nzk_tensor_shape *shape = &equation->circuit->relation->shape.tensors[role];
    size_t lines = shape->row_length / shape->width;
    NZK_CHECK(lines >= 1 && lines * shape->width == shape->row_length);
    nzk1_folded_row folded = {.role = role, .factors = nzk_new(arena, nzk_scalar, shape->rows)};
    nzk_scalar unit;
    nzk_scalar_invert(&unit, &weights[0]);
    for (size_t row = 0; row < shape->rows; row++)
        folded.factors[row] = nzk_times(weights[row * lines], unit);
    folded.plane = (nzk1_plane){.rows = nzk_smaller(lines, shape->lines),
                                .columns = shape->width,
                                .first_row = equation->layout.rows + equation->folded_row_count,
                                .row_length = shape->row_length,
                                .stride = shape->width};
    *nzk_append(arena, equation->folded_rows, equation->folded_row_count) = folded;
    return equation->folded_row_count - 1;
}

void nzk1_unfold_factors(nzk_scalar *factors, const nzk1_equation *equation)
{
    for (size_t i = 0; i < equation->folded_row_count; i++) {
        const nzk1_folded_row *folded = &equation->folded_rows[i];
        const nzk_tensor_shape *shape = &equation->circuit->relation->shape.tensors[folded->role];
        nzk_vector_add_scaled(factors + shape->first_row, &factors[equation->layout.rows + i],
                              folded->factors, shape->rows);
    }
}

/* A matmul's column weights must be plain powers, to factor over the weight rows. So must the
 * row weights of scores, to factor over the pairs. */
static bool can_prove(nzk1_equation *equation, const nzk_tensor *product, nzk_weighting weighting)
{
    nzk_vectors *vectors = &equation->vectors;
    if (product->kind == NZK_TENSOR_MATMUL &&
        weighting.columns != nzk_powers(vectors, &equation->beta, product->columns))
        return false;
    if (product->kind == NZK_TENSOR_PAIR_SCORES &&
        weighting.rows != nzk_powers(vectors, &equation->alpha, product->rows))
        return false;
    return !equation->summands_closed;
}

static void add_summand(nzk1_equation *equation, nzk_tensor *product, nzk_weighting weighting)
{
    nzk_arena *arena = equation->circuit->arena;
    if (!can_prove(equation, product, weighting))
        nzk_stop_job(arena, NZK_BAD_INPUT, "the relation has a product that cannot be proved");
    nzk1_summand summand = nzk1_summand_of(product);
    summand.weighting = weighting;
    if (product->kind == NZK_TENSOR_MATMUL)
        summand.folded_row = nzk1_fold_rows(equation, product->role, weighting.columns);
    *nzk_append(arena, equation->summands, equation->summand_count) = summand;
}

void nzk1_form_add(nzk1_equation *equation, nzk_tensor *tensor, nzk_weighting weighting)
{
    switch (tensor->kind) {
    case NZK_TENSOR_WITNESS:
    case NZK_TENSOR_STORED:
        add_committed(equation, tensor, weighting);
        break;
    case NZK_TENSOR_WEIGHTS:
        add_weights(equation, tensor, weighting);
        break;
    case NZK_TENSOR_PUBLIC:
        add_public(equation, tensor, weighting);
        break;
    case NZK_TENSOR_SUM:
        add_sum(equation, tensor, weighting);
        break;
    case NZK_TENSOR_GATHER:
    case NZK_TENSOR_SCATTER:
        add_mapped(equation, tensor, weighting);
        break;
    default:
        /* Format 1's gadgets make no other linear tensor. */
        NZK_CHECK(tensor->kind >= NZK_TENSOR_PRODUCT);
        add_summand(equation, tensor, weighting);
    }
}
