/* The builder's witnesses, constraints and lookups. */
#include "src/proof/relation.h"

#include <string.h>

/* What a plane can hold. It bounds the honest prover only. */
static nzk_range plane_range(void)
{
    return (nzk_range){INT64_MIN, 64};
}

static nzk_plane *new_plane(nzk_relation *relation, size_t rows, size_t columns)
{
    nzk_plane *plane = nzk_new(relation->arena, nzk_plane, 1);
    plane->rows = rows;
    plane->columns = columns;
    return plane;
}

static nzk_plane *witness_plane(nzk_relation *relation, size_t rows, size_t columns)
{
    nzk_plane *plane = new_plane(relation, rows, columns);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    *nzk_append(relation->arena, relation->planes, relation->plane_count) = plane;
    return plane;
}

static nzk_tensor *plane_tensor(nzk_relation *relation, size_t rows, size_t columns)
{
    nzk_tensor *tensor = nzk_tensor_new(relation, NZK_TENSOR_PLANE, rows, columns);
    if (relation->constrained)
        tensor->plane = witness_plane(relation, rows, columns);
    return tensor;
}

static nzk_tensor *admit(nzk_relation *relation, const char *name, nzk_tensor *witness,
                         nzk_wide *cells, nzk_range range)
{
    witness->cells = cells;
    if (relation->evaluator != NULL)
        relation->evaluator->admit(relation, name, witness, range);
    return witness;
}

nzk_tensor *nzk_witness(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                        nzk_wide *cells)
{
    return admit(relation, name, plane_tensor(relation, rows, columns), cells, plane_range());
}

static const nzk_table *range_table(nzk_relation *relation, unsigned bits)
{
    if (relation->range_tables[bits] == NULL) {
        size_t size = (size_t)1 << bits;
        int64_t *values = nzk_new_unset(relation->arena, int64_t, size);
        for (size_t i = 0; i < size; i++)
            values[i] = (int64_t)i;
        nzk_table *table = nzk_new(relation->arena, nzk_table, 1);
        *table = (nzk_table){.size = size, .width = 1, .columns = {values}, .key_steps = {1}};
        relation->range_tables[bits] = table;
    }
    return relation->range_tables[bits];
}

/* As few limbs as will do, of nearly equal widths, the lowest first and the widest last. */
static void add_limbs(nzk_relation *relation, const char *name, nzk_tensor *sum, unsigned bits)
{
    unsigned count = (unsigned)nzk_divide_up(bits, NZK_LIMB_BITS), used = 0;
    sum->terms = nzk_new(relation->arena, nzk_term, count);
    sum->term_count = count;
    for (unsigned k = 0; k < count; k++) {
        unsigned width = (bits + k) / count;
        nzk_tensor *limb = plane_tensor(relation, sum->rows, sum->columns);
        nzk_require_entry(relation, name, range_table(relation, width), &limb);
        sum->terms[k] = (nzk_term){nzk_two_to(used), limb};
        used += width;
    }
}

nzk_tensor *nzk_ranged(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                       nzk_wide *cells, nzk_range range)
{
    /* A product of two ranged values, summed over a row, must stay far below the modulus. */
    if (range.bits > NZK_RANGE_BITS_MAX)
        nzk_stop_job(relation->arena, NZK_BAD_INPUT, "%s would need %u bits; the most is %d", name,
                     range.bits, NZK_RANGE_BITS_MAX);
    nzk_tensor *sum = nzk_tensor_new(relation, NZK_TENSOR_SUM, rows, columns);
    sum->constant = range.least;
    if (relation->constrained)
        add_limbs(relation, nzk_part(relation, name, "range"), sum, range.bits);
    return admit(relation, name, sum, cells, range);
}

static nzk_wide *copy_values(nzk_relation *relation, nzk_tensor *x)
{
    const nzk_wide *values = nzk_values(relation, x);
    nzk_wide *copy = nzk_blank(relation, x->rows, x->columns);
    if (values != NULL)
        memcpy(copy, values, x->rows * x->columns * sizeof *copy);
    return copy;
}

static nzk_tensor *equate(nzk_relation *relation, const char *name, nzk_tensor *x,
                          nzk_tensor *witness)
{
    nzk_require_zero(relation, name, nzk_sum(relation, 0, {1, x}, {-1, witness}));
    return witness;
}

nzk_tensor *nzk_committed(nzk_relation *relation, const char *name, nzk_tensor *x)
{
    return equate(relation, name, x,
                  nzk_witness(relation, name, x->rows, x->columns, copy_values(relation, x)));
}

nzk_tensor *nzk_committed_below(nzk_relation *relation, const char *name, nzk_tensor *x,
                                unsigned bits)
{
    return equate(relation, name, x,
                  nzk_ranged(relation, name, x->rows, x->columns, copy_values(relation, x),
                             (nzk_range){0, bits}));
}

nzk_tensor *nzk_given(nzk_relation *relation, size_t rows, size_t columns, const int64_t *cells)
{
    nzk_tensor *given = nzk_tensor_new(relation, NZK_TENSOR_PLANE, rows, columns);
    given->cells = nzk_blank(relation, rows, columns);
    for (size_t i = 0; given->cells != NULL && i < rows * columns; i++)
        given->cells[i] = cells[i];
    return given;
}

nzk_tensor *nzk_read_boundary(nzk_relation *relation, nzk_boundary which, size_t rows,
                              size_t columns, const int64_t *cells)
{
    nzk_tensor *boundary = nzk_given(relation, rows, columns, cells);
    boundary->plane = relation->boundaries[which] = new_plane(relation, rows, columns);
    if (relation->evaluator != NULL) {
        boundary->plane->cells = nzk_new_unset(relation->arena, int64_t, rows * columns);
        memcpy(boundary->plane->cells, cells, rows * columns * sizeof *cells);
    }
    return boundary;
}

nzk_tensor *nzk_write_boundary(nzk_relation *relation, nzk_boundary which, nzk_tensor *x)
{
    nzk_tensor *boundary = nzk_tensor_new(relation, NZK_TENSOR_PLANE, x->rows, x->columns);
    boundary->plane = relation->boundaries[which] = new_plane(relation, x->rows, x->columns);
    admit(relation, "output", boundary, copy_values(relation, x), plane_range());
    return equate(relation, "output", x, boundary);
}

void nzk_require_zero(nzk_relation *relation, const char *name, nzk_tensor *x)
{
    if (relation->constrained)
        *nzk_append(relation->arena, relation->constraints, relation->constraint_count) =
            (nzk_constraint){name, x};
}

void nzk_require_below(nzk_relation *relation, const char *name, nzk_tensor *x, unsigned bits)
{
    if (relation->constrained)
        nzk_committed_below(relation, name, x, bits);
}

static size_t use_table(nzk_relation *relation, const nzk_table *table)
{
    for (size_t i = 0; i < relation->table_count; i++)
        if (relation->tables[i].table == table)
            return i;
    nzk_plane *counts = witness_plane(relation, 1, table->size);
    *nzk_append(relation->arena, relation->tables, relation->table_count) =
        (nzk_used_table){table, counts};
    return relation->table_count - 1;
}

void nzk_require_entry(nzk_relation *relation, const char *name, const nzk_table *table,
                       nzk_tensor *const *columns)
{
    if (!relation->constrained)
        return;
    nzk_lookup lookup = {.name = name, .table = use_table(relation, table)};
    columns[0]->plane->keyed = true;
    for (size_t k = 0; k < table->width; k++)
        lookup.columns[k] = columns[k]->plane;
    *nzk_append(relation->arena, relation->lookups, relation->lookup_count) = lookup;
}

size_t nzk_entry_number(const nzk_table *table, const nzk_lookup *lookup, size_t cell)
{
    uint64_t key = (uint64_t)table->first_key;
    for (size_t k = 0; k < table->width; k++)
        key += (uint64_t)table->key_steps[k] * (uint64_t)lookup->columns[k]->cells[cell];
    if (key >= table->size)
        return table->size;
    for (size_t k = 0; k < table->width; k++)
        if (table->columns[k][key] != lookup->columns[k]->cells[cell])
            return table->size;
    return key;
}
