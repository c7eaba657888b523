#include "src/proof2/prover/witness.h"

#include <string.h>

#include "src/base/check.h"
#include "src/commit/buckets.h"
#include "src/relation/evaluate.h"

enum {
    ENTRIES_MAX = NZK_NO_KEY
};

/* The number of an entry that the table lacks, which is added to the prover's copy. */
static uint16_t stray_entry(nzk2_witness *witness, const nzk2_lookup *lookup, const int64_t *cells)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    nzk_table *table = &witness->tables[lookup->table];
    size_t number = circuit->tables[lookup->table].table->size;
    for (size_t k = 0; table->size == number && k < table->width; k++) {
        int64_t *longer = nzk_new(circuit->arena, int64_t, ENTRIES_MAX);
        table->columns[k] = memcpy(longer, table->columns[k], number * sizeof *longer);
    }
    for (; number < table->size; number++) {
        size_t k = 0;
        while (k < table->width && table->columns[k][number] == cells[k])
            k++;
        if (k == table->width)
            return (uint16_t)number;
    }
    if (number == ENTRIES_MAX)
        nzk_stop_job(circuit->arena, NZK_BAD_INPUT, "%s has too many values outside its table",
                     lookup->name);
    for (size_t k = 0; k < table->width; k++)
        ((int64_t *)table->columns[k])[number] = cells[k];
    return (uint16_t)table->size++;
}

/* The last limb takes all that is left, so a dishonest value shows there, however large. */
void nzk2_fill_limbs(nzk2_witness *witness, const nzk2_committed *committed,
                     const nzk_tensor *values)
{
    const int64_t *compact = values->compact;
    const nzk_wide *wide = values->cells;
    const nzk2_circuit *circuit = witness->equation->circuit;
    for (size_t k = 0; k < committed->part_count; k++) {
        const nzk2_lookup *lookup = &circuit->lookups[committed->parts[k].lookup];
        const nzk2_plane plane = lookup->keys;
        const unsigned shift = committed->parts[k].shift;
        const nzk_wide size = (nzk_wide)circuit->tables[lookup->table].table->size;
        const nzk_wide mask = k + 1 < committed->part_count ? size - 1 : -1,
                       least = committed->offset;
        for (size_t i = 0, cell = 0; i < plane.rows; i++) {
            uint16_t *entries = witness->entries + plane.start + i * plane.stride;
            for (size_t j = 0; j < plane.columns; j++, cell++) {
                nzk_wide limb =
                    nzk_add_product(compact != NULL ? compact[cell] : wide[cell], -1, least) >>
                        shift &
                    mask;
                entries[j] = (nzk_unsigned_wide)limb < (nzk_unsigned_wide)size
                                 ? (uint16_t)limb
                                 : stray_entry(witness, lookup,
                                               (int64_t[NZK_TABLE_WIDTH_MAX]){nzk_narrow(limb)});
            }
        }
    }
}

static void fill_lookup(nzk2_witness *witness, const nzk2_lookup *lookup)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    const nzk_table table = *circuit->tables[lookup->table].table;
    const nzk2_plane plane = lookup->keys;
    const int64_t *columns[NZK_TABLE_WIDTH_MAX];
    for (size_t k = 0; k < NZK_TABLE_WIDTH_MAX; k++)
        columns[k] =
            nzk_compact_values(circuit->relation, lookup->tensors[k < table.width ? k : 0]);
    for (size_t i = 0, cell = 0; i < plane.rows; i++) {
        uint16_t *entries = witness->entries + plane.start + i * plane.stride;
        for (size_t j = 0; j < plane.columns; j++, cell++) {
            size_t number = nzk_entry_number(&table, columns, cell);
            if (number == table.size) {
                int64_t cells[NZK_TABLE_WIDTH_MAX] = {0};
                for (size_t k = 0; k < table.width; k++)
                    cells[k] = columns[k][cell];
                number = stray_entry(witness, lookup, cells);
            }
            entries[j] = (uint16_t)number;
        }
    }
}

static void fill_values(int64_t *values, nzk_relation *relation, nzk_tensor *tensor,
                        const nzk2_plane *plane)
{
    const int64_t *cells = nzk_compact_values(relation, tensor);
    for (size_t i = 0; i < plane->rows; i++)
        memcpy(values + plane->start + i * plane->stride, cells + i * plane->columns,
               plane->columns * sizeof *cells);
}

static void fill_early_rows(nzk2_witness *witness)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    nzk_relation *relation = circuit->relation;
    size_t cells = circuit->series[NZK2_LOOKUP_KEYS].cells;
    witness->entries = nzk_new_unset(circuit->arena, uint16_t, cells);
    for (size_t strip = 0; strip < cells / NZK2_STRIP; strip++) {
        uint16_t commonest = (uint16_t)witness->tables[circuit->strip_tables[strip]].commonest;
        for (size_t j = 0; j < NZK2_STRIP; j++)
            witness->entries[strip * NZK2_STRIP + j] = commonest;
    }
    for (size_t i = 0; i < circuit->lookup_count; i++)
        if (circuit->lookups[i].tensors != NULL)
            fill_lookup(witness, &circuit->lookups[i]);

    int64_t *values = nzk_new(circuit->arena, int64_t, circuit->series[NZK2_VALUE_PLANES].cells);
    witness->held[NZK2_VALUE_PLANES].integers = values;
    for (size_t n = 0; n < relation->rule_count; n++) {
        const nzk_rule *rule = &relation->rules[n];
        nzk_tensor *tensor = rule->tensors[0];
        const nzk2_committed *committed = circuit->committed[tensor->number];
        if (rule->kind == NZK_RULE_RANGED)
            nzk2_fill_limbs(witness, committed, tensor);
        else if (rule->kind == NZK_RULE_WITNESS && committed->values != NULL)
            fill_values(values, relation, tensor, committed->values);
    }
}

/* Leaves `kept` on just the tensors that a sumcheck or the projection reads, with their values. */
static void keep_operands(const nzk2_equation *equation)
{
    nzk_relation *relation = equation->circuit->relation;
    const nzk2_stages *stages = &equation->rounds->stages;
    for (nzk_tensor *tensor = relation->newest; tensor != NULL; tensor = tensor->older)
        tensor->kept = false;
    for (size_t i = 0; i < equation->circuit->projection_count; i++)
        equation->circuit->projections[i].rule->tensors[0]->kept = true;
    for (const nzk2_stage *stage = stages->stages; stage < stages->stages + stages->count; stage++)
        for (size_t i = 0; i < stage->count; i++) {
            const nzk_tensor *product = stage->summands[i].product;
            if (product != NULL)
                product->left->kept = true;
            if (product != NULL && product->right != NULL)
                product->right->kept = true;
        }
    for (nzk_tensor *tensor = relation->newest; tensor != NULL; tensor = tensor->older)
        if (tensor->kept)
            nzk_compact_if_narrow(relation, tensor);
    nzk_tidy_up(relation, NULL);
}

nzk2_witness *nzk2_witness_of(nzk2_equation *equation)
{
    const nzk2_circuit *circuit = equation->circuit;
    nzk_arena *arena = circuit->arena;
    nzk2_witness *witness = nzk_new(arena, nzk2_witness, 1);
    witness->equation = equation;
    for (size_t i = 0; i < NZK2_CACHES + circuit->page_count; i++)
        nzk_append(arena, witness->held, witness->held_count)->shape = circuit->series[i];
    for (size_t i = NZK2_LOOKUP_KEYS; i < NZK2_CACHES; i++) {
        nzk_scalar *blinders = nzk_new(arena, nzk_scalar, circuit->series[i].rows);
        nzk_must(arena,
                 nzk_scalars_random(blinders, circuit->series[i].rows, nzk_arena_error(arena)));
        witness->held[i].blinders = blinders;
    }
    witness->tables = nzk_new(arena, nzk_table, circuit->table_count);
    for (size_t i = 0; i < circuit->table_count; i++)
        witness->tables[i] = *circuit->tables[i].table;
    nzk_tidy_up(circuit->relation, NULL);
    fill_early_rows(witness);
    keep_operands(equation);
    return witness;
}

void nzk2_fill_counts(nzk2_witness *witness)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    int64_t *counts = nzk_new(circuit->arena, int64_t, circuit->series[NZK2_COUNTS].cells);
    witness->held[NZK2_COUNTS].integers = counts;
    for (size_t strip = 0; strip < circuit->series[NZK2_LOOKUP_KEYS].cells / NZK2_STRIP; strip++) {
        const nzk2_used_table *used = &circuit->tables[circuit->strip_tables[strip]];
        const uint16_t *entries = witness->entries + strip * NZK2_STRIP;
        const size_t size = used->table->size, commonest = used->table->commonest;
        int64_t *own = counts + used->counts.start;
        for (size_t j = 0; j < NZK2_STRIP; j++)
            if (entries[j] != commonest && entries[j] < size)
                own[entries[j]]++;
    }
}

static bool all_are(const uint16_t *entries, size_t count, uint16_t entry)
{
    return entries[0] == entry && memcmp(entries, entries + 1, (count - 1) * sizeof *entries) == 0;
}

/* A cell of the keys, or of a further column, is its entry's less the commonest entry's. */
static const int64_t *read_looked_up(int64_t *buffer, const nzk2_witness *witness, size_t column,
                                     size_t place, size_t count)
{
    const uint8_t *strip_tables = witness->equation->circuit->strip_tables;
    bool any = false;
    for (size_t done = 0, part; done < count; done += part) {
        size_t at = place + done, table = strip_tables[at / NZK2_STRIP];
        part = nzk_smaller(count - done, NZK2_STRIP - at % NZK2_STRIP);
        const int64_t *cells = witness->committed_columns[table][column];
        const uint16_t *entries = witness->entries + at;
        bool zeros = all_are(entries, part, (uint16_t)witness->tables[table].commonest);
        if (zeros && part == count)
            return NULL;
        any |= !zeros;
        int64_t *out = buffer + done;
#pragma GCC unroll 8
        for (size_t j = 0; j < part; j++)
            out[j] = cells[entries[j]];
    }
    return any ? buffer : NULL;
}

const int64_t *nzk2_read_cells(int64_t *buffer, const nzk2_witness *witness, size_t series,
                               size_t row, size_t start, size_t count)
{
    const nzk2_held *held = &witness->held[series];
    NZK_CHECK(held->scalars == NULL && series != NZK2_INVERSES);
    size_t place = row * held->shape.row_length + start, end = held->shape.cells;
    /* A row that ends within a block is followed by zeros, and not by the next row. */
    if (held->shape.row_length % NZK2_BLOCK != 0)
        end = nzk_smaller(end, (row + 1) * held->shape.row_length);
    if (place >= end)
        return NULL;
    size_t there = nzk_smaller(count, end - place);
    if (held->integers != NULL && there == count)
        return held->integers + place;
    memset(buffer + there, 0, (count - there) * sizeof *buffer);
    if (held->integers != NULL)
        return memcpy(buffer, held->integers + place, there * sizeof *buffer);
    if (held->weights == NULL)
        return read_looked_up(buffer, witness, series - NZK2_LOOKUP_KEYS, place, there);
    for (size_t j = 0; j < there; j++)
        buffer[j] = held->weights[place + j];
    return buffer;
}
