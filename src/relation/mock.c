/* The mock prover: it checks every rule on the plain values, and so can name the one that fails. */
#include "src/relation/evaluate.h"

static bool cell_holds(const nzk_rule *rule, const nzk_wide *const *values, size_t cell)
{
    nzk_wide value = values[0][cell], bound = nzk_two_to(rule->range.bits);
    int64_t cells[NZK_TABLE_WIDTH_MAX] = {0};
    switch (rule->kind) {
    case NZK_RULE_WITNESS:
        return true;
    case NZK_RULE_RANGED:
        return value >= rule->range.least && value < rule->range.least + bound;
    case NZK_RULE_SMALL:
        return value > -bound && value < bound;
    case NZK_RULE_ZERO:
        return value == 0;
    case NZK_RULE_ENTRY:
        break;
    }
    for (size_t k = 0; k < NZK_TABLE_WIDTH_MAX && values[k] != NULL; k++)
        cells[k] = nzk_narrow(values[k][cell]);
    const int64_t *columns[NZK_TABLE_WIDTH_MAX] = {cells, cells + 1, cells + 2, cells + 3};
    return nzk_entry_number(rule->table, columns, 0) < rule->table->size;
}

/* The first cell that breaks the rule, or the number of cells. */
static size_t first_broken(nzk_relation *relation, const nzk_rule *rule)
{
    const nzk_wide *values[NZK_TABLE_WIDTH_MAX] = {nzk_values(relation, rule->tensors[0])};
    for (size_t k = 1; k < NZK_TABLE_WIDTH_MAX && rule->tensors[k] != NULL; k++)
        values[k] = nzk_values(relation, rule->tensors[k]);
    size_t cell = 0, count = rule->tensors[0]->rows * rule->tensors[0]->columns;
    while (cell < count && cell_holds(rule, values, cell))
        cell++;
    return cell;
}

void nzk_mock(nzk_relation *relation)
{
    const nzk_tamper *tamper = relation->evaluator->tamper;
    const nzk_rule *broken = NULL;
    size_t broken_cell = 0;
    for (size_t n = 0; n < relation->rule_count; n++) {
        const nzk_rule *rule = &relation->rules[n];
        /* Nothing can break these: a range of no bits is a constant. */
        if (rule->kind == NZK_RULE_WITNESS ||
            (rule->kind == NZK_RULE_RANGED && rule->range.bits == 0))
            continue;
        size_t cell = first_broken(relation, rule);
        bool holds = cell == rule->tensors[0]->rows * rule->tensors[0]->columns;
        if (tamper != NULL && tamper->checked != NULL)
            tamper->checked(tamper->context, rule->name, holds);
        if (!holds && broken == NULL) {
            broken = rule;
            broken_cell = cell;
        }
    }
    if (broken != NULL)
        nzk_stop_job(relation->arena, NZK_REJECTED, "%s fails at row %zu, column %zu", broken->name,
                     broken_cell / broken->tensors[0]->columns,
                     broken_cell % broken->tensors[0]->columns);
}
