/* Lowers each rule of a relation to planes, constraints and lookups. For a range of b bits,
 *     there are K = ceil(b / 11) limbs, and limb k has floor((b + k) / K) bits.
 * docs/protocol/format1.md, "Planes". */
#include "src/proof1/circuit.h"

#include "src/base/check.h"
#include "src/layers/tables.h"

static nzk1_plane *new_plane(nzk1_circuit *circuit, size_t rows, size_t columns)
{
    nzk1_plane *plane = nzk_new(circuit->arena, nzk1_plane, 1);
    plane->rows = rows;
    plane->columns = columns;
    return plane;
}

static nzk1_plane *witness_plane(nzk1_circuit *circuit, size_t rows, size_t columns)
{
    nzk1_plane *plane = new_plane(circuit, rows, columns);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    *nzk_append(circuit->arena, circuit->planes, circuit->plane_count) = plane;
    return plane;
}

/* The table's number in the circuit. Its first use also makes its plane of counts. */
static size_t use_table(nzk1_circuit *circuit, const nzk_table *table)
{
    for (size_t i = 0; i < circuit->table_count; i++)
        if (circuit->tables[i].table == table)
            return i;
    nzk1_plane *counts = witness_plane(circuit, 1, table->size);
    *nzk_append(circuit->arena, circuit->tables, circuit->table_count) =
        (nzk1_used_table){table, counts};
    return circuit->table_count - 1;
}

static void add_lookup(nzk1_circuit *circuit, nzk1_lookup lookup, const nzk_table *table)
{
    lookup.table = use_table(circuit, table);
    /* A lookup's inverses take the places of its keys, so a plane is the keys of only one. */
    NZK_CHECK(!lookup.columns[0]->keyed);
    lookup.columns[0]->keyed = true;
    *nzk_append(circuit->arena, circuit->lookups, circuit->lookup_count) = lookup;
}

/* As few limbs as will do, of nearly equal widths, the lowest first and the widest last. */
static void add_limbs(nzk1_circuit *circuit, const nzk_rule *rule)
{
    const nzk_tensor *tensor = rule->tensors[0];
    nzk1_committed *committed = &circuit->committed[tensor->number];
    unsigned count = (unsigned)nzk_divide_up(rule->range.bits, NZK1_LIMB_BITS), used = 0;
    committed->least = rule->range.least;
    committed->plane_count = count;
    NZK_CHECK(count <= NZK1_LIMBS_MAX);
    for (unsigned k = 0; k < count; k++) {
        unsigned width = (rule->range.bits + k) / count;
        NZK_CHECK(width >= 1 && width <= NZK1_LIMB_BITS);
        nzk1_plane *limb = witness_plane(circuit, tensor->rows, tensor->columns);
        add_lookup(circuit, (nzk1_lookup){.name = rule->name, .columns = {limb}},
                   nzk_range_table(width));
        committed->planes[k] = limb;
        committed->shifts[k] = used;
        used += width;
    }
    NZK_CHECK(used == rule->range.bits);
}

static void add_entry(nzk1_circuit *circuit, const nzk_rule *rule)
{
    nzk1_lookup lookup = {.name = rule->name};
    lookup.columns[0] = circuit->committed[rule->tensors[0]->number].planes[0];
    for (size_t k = 1; k < rule->table->width; k++)
        lookup.columns[k] = circuit->committed[rule->tensors[k]->number].planes[0];
    add_lookup(circuit, lookup, rule->table);
}

static void add_rule(nzk1_circuit *circuit, const nzk_rule *rule)
{
    nzk_tensor *tensor = rule->tensors[0];
    switch (rule->kind) {
    case NZK_RULE_WITNESS:
        circuit->committed[tensor->number] = (nzk1_committed){
            .plane_count = 1, .planes = {witness_plane(circuit, tensor->rows, tensor->columns)}};
        break;
    case NZK_RULE_RANGED:
        add_limbs(circuit, rule);
        break;
    case NZK_RULE_ZERO:
        *nzk_append(circuit->arena, circuit->constraints, circuit->constraint_count) =
            (nzk1_constraint){rule->name, tensor};
        break;
    case NZK_RULE_ENTRY:
        add_entry(circuit, rule);
        break;
    case NZK_RULE_SMALL:
        nzk_stop_job(circuit->arena, NZK_BAD_INPUT, "format 1 cannot prove %s", rule->name);
    }
}

nzk1_circuit *nzk1_circuit_of(nzk_relation *relation)
{
    nzk1_circuit *circuit = nzk_new(relation->arena, nzk1_circuit, 1);
    circuit->arena = relation->arena;
    circuit->relation = relation;
    circuit->committed = nzk_new(relation->arena, nzk1_committed, relation->tensor_count);
    for (size_t i = 0; i < relation->rule_count; i++)
        add_rule(circuit, &relation->rules[i]);
    for (const nzk_tensor *tensor = relation->newest; tensor != NULL; tensor = tensor->older) {
        if (tensor->kind != NZK_TENSOR_STORED)
            continue;
        /* A boundary is one row, which a layer reads or writes whole. There is no cache. */
        NZK_CHECK(tensor->store < NZK_BOUNDARY_COUNT && tensor->first_row == 0);
        nzk1_plane *plane = new_plane(circuit, tensor->rows, tensor->columns);
        circuit->boundaries[tensor->store] = plane;
        circuit->committed[tensor->number] = (nzk1_committed){.plane_count = 1, .planes = {plane}};
    }
    return circuit;
}
