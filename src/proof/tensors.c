/* The builder's expressions. They record structure; evaluate.c finds their values. */
#include <stdio.h>
#include <string.h>

#include "src/proof/relation.h"

nzk_tensor *nzk_tensor_new(nzk_relation *relation, nzk_tensor_kind kind, size_t rows,
                           size_t columns)
{
    nzk_tensor *tensor = nzk_new(relation->arena, nzk_tensor, 1);
    *tensor = (nzk_tensor){.kind = kind, .rows = rows, .columns = columns};
    tensor->older = relation->newest;
    relation->newest = tensor;
    return tensor;
}

const nzk_wide *nzk_values(nzk_relation *relation, nzk_tensor *tensor)
{
    if (tensor->cells == NULL && relation->evaluator != NULL)
        relation->evaluator->evaluate(relation, tensor);
    return tensor->cells;
}

void nzk_forget_values(nzk_relation *relation, nzk_tensor *tensor)
{
    nzk_arena_release(relation->arena, tensor->cells);
    tensor->cells = NULL;
}

nzk_wide *nzk_blank(nzk_relation *relation, size_t rows, size_t columns)
{
    if (relation->evaluator == NULL)
        return NULL;
    return nzk_new_unset(relation->arena, nzk_wide, rows * columns);
}

const char *nzk_part(nzk_relation *relation, const char *name, const char *part)
{
    size_t size = strlen(name) + strlen(part) + 2;
    char *joined = nzk_new(relation->arena, char, size);
    (void)snprintf(joined, size, "%s.%s", name, part);
    return joined;
}

static void require_same_shape(nzk_relation *relation, const nzk_tensor *a, const nzk_tensor *b)
{
    if (a->rows != b->rows || a->columns != b->columns)
        nzk_stop_job(relation->arena, NZK_BAD_INPUT,
                     "the relation joins a %zu x %zu tensor with a %zu x %zu one", a->rows,
                     a->columns, b->rows, b->columns);
}

nzk_tensor *nzk_sum_of(nzk_relation *relation, nzk_wide constant, const nzk_term *terms,
                       size_t count)
{
    const nzk_tensor *first = terms[0].tensor;
    nzk_tensor *sum = nzk_tensor_new(relation, NZK_TENSOR_SUM, first->rows, first->columns);
    sum->constant = constant;
    sum->terms = nzk_new(relation->arena, nzk_term, count);
    sum->term_count = count;
    for (size_t i = 0; i < count; i++) {
        require_same_shape(relation, first, terms[i].tensor);
        sum->terms[i] = terms[i];
    }
    return sum;
}

static nzk_tensor *mapped(nzk_tensor *out, nzk_tensor *x, nzk_map row_map, nzk_map column_map)
{
    out->left = x;
    out->row_map = row_map;
    out->column_map = column_map;
    return out;
}

nzk_tensor *nzk_gather(nzk_relation *relation, nzk_tensor *x, size_t rows, nzk_map row_map,
                       size_t columns, nzk_map column_map)
{
    return mapped(nzk_tensor_new(relation, NZK_TENSOR_GATHER, rows, columns), x, row_map,
                  column_map);
}

nzk_tensor *nzk_scatter(nzk_relation *relation, nzk_tensor *x, size_t rows, nzk_map row_map,
                        size_t columns, nzk_map column_map)
{
    return mapped(nzk_tensor_new(relation, NZK_TENSOR_SCATTER, rows, columns), x, row_map,
                  column_map);
}

nzk_tensor *nzk_spread(nzk_relation *relation, nzk_tensor *x, const nzk_tensor *like)
{
    return nzk_gather(relation, x, like->rows, x->rows == like->rows ? NZK_SAME : NZK_FIRST,
                      like->columns, x->columns == like->columns ? NZK_SAME : NZK_FIRST);
}

nzk_tensor *nzk_row_sums(nzk_relation *relation, nzk_tensor *x)
{
    return nzk_scatter(relation, x, x->rows, NZK_SAME, 1, NZK_FIRST);
}

nzk_tensor *nzk_weight_lines(nzk_relation *relation, nzk_role role, const uint32_t *lines,
                             size_t count)
{
    nzk_tensor *out =
        nzk_tensor_new(relation, NZK_TENSOR_WEIGHTS, count, relation->shape.tensors[role].width);
    out->role = role;
    out->lines = lines;
    return out;
}

nzk_tensor *nzk_weight_cells(nzk_relation *relation, nzk_role role, const uint32_t *cells,
                             size_t count)
{
    nzk_tensor *out = nzk_weight_lines(relation, role, cells, count);
    out->columns = 1;
    return out;
}

nzk_tensor *nzk_public(nzk_relation *relation, size_t rows, size_t columns, nzk_public_line *line,
                       const void *context)
{
    nzk_tensor *out = nzk_tensor_new(relation, NZK_TENSOR_PUBLIC, rows, columns);
    out->public_line = line;
    out->public_context = context;
    return out;
}

static nzk_tensor *with_operands(nzk_tensor *out, nzk_tensor *left, nzk_tensor *right)
{
    out->left = left;
    out->right = right;
    return out;
}

nzk_tensor *nzk_product(nzk_relation *relation, nzk_tensor *a, nzk_tensor *b)
{
    require_same_shape(relation, a, b);
    return with_operands(nzk_tensor_new(relation, NZK_TENSOR_PRODUCT, a->rows, a->columns), a, b);
}

nzk_tensor *nzk_times_weights(nzk_relation *relation, nzk_tensor *x, nzk_role role)
{
    nzk_tensor *out =
        nzk_tensor_new(relation, NZK_TENSOR_MATMUL, x->rows, relation->shape.tensors[role].lines);
    out->role = role;
    return with_operands(out, x, NULL);
}

nzk_tensor *nzk_select_weights(nzk_relation *relation, nzk_tensor *x, nzk_role role)
{
    nzk_tensor *out =
        nzk_tensor_new(relation, NZK_TENSOR_SELECT, x->rows, relation->shape.tensors[role].width);
    out->role = role;
    return with_operands(out, x, NULL);
}

nzk_tensor *nzk_scores(nzk_relation *relation, nzk_tensor *queries, nzk_tensor *keys,
                       size_t head_size)
{
    size_t pairs = nzk_pairs_before(keys->rows) - nzk_pairs_before(keys->rows - queries->rows);
    nzk_tensor *out =
        nzk_tensor_new(relation, NZK_TENSOR_SCORES, pairs, queries->columns / head_size);
    out->head_size = head_size;
    return with_operands(out, queries, keys);
}

nzk_tensor *nzk_mix(nzk_relation *relation, nzk_tensor *shares, nzk_tensor *values, size_t count)
{
    nzk_tensor *out = nzk_tensor_new(relation, NZK_TENSOR_MIX, count, values->columns);
    out->head_size = values->columns / shares->columns;
    return with_operands(out, shares, values);
}
