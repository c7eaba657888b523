/* The mock prover: it checks every constraint on the plain values. */
#include "src/proof/evaluate.h"

typedef struct {
    const char *name; /* NULL while all hold */
    size_t row, column;
} objection;

static void note(objection *first, const nzk_relation *relation, const char *name, size_t cell,
                 size_t rows, size_t columns)
{
    const nzk_tamper *tamper = relation->evaluator->tamper;
    bool holds = cell == rows * columns;
    if (tamper != NULL && tamper->checked != NULL)
        tamper->checked(tamper->context, name, holds);
    if (!holds && first->name == NULL)
        *first = (objection){name, cell / columns, cell % columns};
}

void nzk_mock(nzk_relation *relation)
{
    objection first = {0};
    for (size_t i = 0; i < relation->constraint_count; i++) {
        nzk_tensor *zero = relation->constraints[i].zero;
        const nzk_wide *values = nzk_values(relation, zero);
        size_t cell = 0;
        while (cell < zero->rows * zero->columns && values[cell] == 0)
            cell++;
        note(&first, relation, relation->constraints[i].name, cell, zero->rows, zero->columns);
    }
    for (size_t i = 0; i < relation->lookup_count; i++) {
        const nzk_lookup *lookup = &relation->lookups[i];
        const nzk_table *table = relation->tables[lookup->table].table;
        const nzk_plane *keys = lookup->columns[0];
        size_t cell = 0;
        while (cell < keys->rows * keys->columns &&
               nzk_entry_number(table, lookup, cell) < table->size)
            cell++;
        note(&first, relation, lookup->name, cell, keys->rows, keys->columns);
    }
    if (first.name != NULL)
        nzk_stop_job(relation->arena, NZK_REJECTED, "%s fails at row %zu, column %zu", first.name,
                     first.row, first.column);
}
