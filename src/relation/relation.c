/* The builder's witnesses and rules. */
#include "src/relation/relation.h"

#include <string.h>

#include "src/base/check.h"

static void add_rule(nzk_relation *relation, nzk_rule rule)
{
    if (relation->constrained)
        *nzk_append(relation->arena, relation->rules, relation->rule_count) = rule;
}

/* Provers hold committed cells in 64 bits. That bounds an honest prover, and proves nothing. */
static nzk_range word_range(void)
{
    return (nzk_range){INT64_MIN, 64};
}

static nzk_tensor *admit(nzk_relation *relation, const char *name, nzk_tensor *witness,
                         nzk_wide *cells, nzk_range range)
{
    witness->cells = cells;
    witness->kept = relation->constrained;
    if (relation->evaluator != NULL)
        relation->evaluator->admit(relation, name, witness, range);
    return witness;
}

nzk_tensor *nzk_witness(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                        nzk_wide *cells)
{
    nzk_tensor *witness = nzk_tensor_new(relation, NZK_TENSOR_WITNESS, rows, columns);
    add_rule(relation, (nzk_rule){.kind = NZK_RULE_WITNESS, .name = name, .tensors = {witness}});
    return admit(relation, name, witness, cells, word_range());
}

nzk_tensor *nzk_ranged(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                       nzk_wide *cells, nzk_range range)
{
    /* A product of two ranged values, summed over a row, must stay far below the modulus. */
    if (range.bits > NZK_RANGE_BITS_MAX)
        nzk_stop_job(relation->arena, NZK_BAD_INPUT, "%s would need %u bits; the most is %d", name,
                     range.bits, NZK_RANGE_BITS_MAX);
    nzk_tensor *witness = nzk_tensor_new(relation, NZK_TENSOR_WITNESS, rows, columns);
    add_rule(relation, (nzk_rule){.kind = NZK_RULE_RANGED,
                                  .name = nzk_part(relation, name, "range"),
                                  .tensors = {witness},
                                  .range = range});
    return admit(relation, name, witness, cells, range);
}

static nzk_wide *copy_values(nzk_relation *relation, nzk_tensor *x)
{
    const nzk_wide *values = nzk_values(relation, x);
    nzk_wide *copy = nzk_blank(relation, x->rows, x->columns);
    if (values != NULL)
        memcpy(copy, values, x->rows * x->columns * sizeof *copy);
    nzk_done_with(relation, x);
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

static nzk_tensor *in_store(nzk_tensor *tensor, nzk_store store, size_t first_row)
{
    tensor->kind = NZK_TENSOR_STORED;
    tensor->store = store;
    tensor->first_row = first_row;
    return tensor;
}

nzk_tensor *nzk_read_store(nzk_relation *relation, nzk_store store, size_t first_row, size_t rows,
                           size_t columns, const int64_t *cells)
{
    NZK_CHECK(cells != NULL || relation->evaluator == NULL);
    nzk_tensor *stored = nzk_tensor_new(relation, NZK_TENSOR_STORED, rows, columns);
    stored->compact = cells;
    return in_store(stored, store, first_row);
}

/* Drops the rule that commits x, if x is a witness with no range. */
static bool uncommit(nzk_relation *relation, const nzk_tensor *x)
{
    for (size_t i = 0; i < relation->rule_count; i++) {
        nzk_rule *rule = &relation->rules[i];
        if (rule->kind == NZK_RULE_WITNESS && rule->tensors[0] == x) {
            memmove(rule, rule + 1, (--relation->rule_count - i) * sizeof *rule);
            return true;
        }
    }
    return false;
}

nzk_tensor *nzk_write_store(nzk_relation *relation, const char *name, nzk_store store,
                            size_t first_row, nzk_tensor *x)
{
    if (uncommit(relation, x))
        return in_store(x, store, first_row);
    nzk_tensor *stored = nzk_tensor_new(relation, NZK_TENSOR_STORED, x->rows, x->columns);
    admit(relation, name, stored, copy_values(relation, x), word_range());
    return equate(relation, name, x, in_store(stored, store, first_row));
}

void nzk_require_zero(nzk_relation *relation, const char *name, nzk_tensor *x)
{
    add_rule(relation, (nzk_rule){.kind = NZK_RULE_ZERO, .name = name, .tensors = {x}});
}

void nzk_require_below(nzk_relation *relation, const char *name, nzk_tensor *x, unsigned bits)
{
    if (relation->constrained)
        nzk_done_with(relation, nzk_committed_below(relation, name, x, bits));
}

void nzk_require_small(nzk_relation *relation, const char *name, nzk_tensor *x, unsigned bits)
{
    NZK_CHECK(bits >= 1 && bits < 63);
    if (!relation->constrained)
        return;
    nzk_values(relation, x);
    x->kept = true;
    nzk_done_with(relation, x);
    add_rule(relation,
             (nzk_rule){.kind = NZK_RULE_SMALL, .name = name, .tensors = {x}, .range = {0, bits}});
}

void nzk_require_entry(nzk_relation *relation, const char *name, const nzk_table *table,
                       nzk_tensor *const *columns)
{
    nzk_rule rule = {.kind = NZK_RULE_ENTRY, .name = name, .table = table};
    for (size_t k = 0; k < table->width; k++) {
        NZK_CHECK(columns[k]->kind == NZK_TENSOR_WITNESS && columns[k]->rows == columns[0]->rows &&
                  columns[k]->columns == columns[0]->columns);
        rule.tensors[k] = columns[k];
    }
    add_rule(relation, rule);
}
