/* The lookups' summand, a strip of eight rows of keys at a time:
 *     A = inverse + 1,     B = the cell's weight (zeta - entry) + the table's weight.
 * The entry is a sum of small integers under powers of gamma, so it never becomes a scalar. */
#include "src/base/check.h"
#include "src/proof2/prover/parts.h"

_Static_assert((int)NZK2_STRIP == (int)NZK_GRAM_CELLS, "a tile is one strip");

enum {
    COLUMNS_MAX = NZK2_PARTS * NZK_TABLE_WIDTH_MAX
};

/* One strip of each row. A strip that holds only its commonest entry has no inverses or columns. */
typedef struct {
    size_t rows, column_count;
    const nzk_scalar *inverses[NZK2_PARTS]; /* NULL if all 0 */
    nzk_scalar row_weights[NZK2_PARTS], table_weights[NZK2_PARTS];
    const int64_t *columns[COLUMNS_MAX + 1];
    size_t column_parts[COLUMNS_MAX];
    nzk_scalar column_factors[COLUMNS_MAX]; /* -gamma^k times the row's weight */
} strips;

static void read_strips(strips *out, const nzk2_tile *tile)
{
    const nzk2_witness *witness = tile->witness;
    const nzk2_equation *equation = witness->equation;
    const nzk2_circuit *circuit = equation->circuit;
    NZK_CHECK(tile->count == NZK2_STRIP);
    out->rows =
        nzk_smaller(NZK2_PARTS, circuit->series[NZK2_LOOKUP_KEYS].rows - tile->line * NZK2_PARTS);
    out->column_count = 0;
    for (size_t part = 0; part < out->rows; part++) {
        size_t row = tile->line * NZK2_PARTS + part, place = row * circuit->columns + tile->first;
        size_t table = circuit->strip_tables[place / NZK2_STRIP], before = out->column_count;
        out->table_weights[part] = equation->table_weights[table];
        out->row_weights[part] =
            nzk_times(tile->lookup_weights.factor, tile->lookup_weights.rows[place / NZK2_STRIP]);
        nzk_scalar factor = nzk_negative(out->row_weights[part]);
        for (size_t k = 0; k < witness->tables[table].width; k++) {
            size_t next = out->column_count;
            out->columns[next] =
                nzk2_read_cells(tile->scratch->integers[next], witness, NZK2_LOOKUP_KEYS + k, row,
                                tile->first, NZK2_STRIP);
            out->column_parts[next] = part;
            out->column_factors[next] = factor;
            out->column_count += out->columns[next] != NULL;
            factor = nzk_times(factor, equation->gamma);
        }
        out->inverses[part] = NULL;
        if (out->column_count == before)
            continue;
        nzk_scalar *inverses = tile->scratch->plain[part];
        const nzk_scalar *by_entry = equation->inverses[table];
        const uint16_t *entries = witness->entries + place;
        for (size_t j = 0; j < NZK2_STRIP; j++)
            inverses[j] = by_entry[entries[j]];
        out->inverses[part] = inverses;
    }
}

/* Adds the row of ones after the columns. */
static void add_ones(strips *own)
{
    __extension__ static const int64_t ones[NZK2_STRIP] = {[0 ... NZK2_STRIP - 1] = 1};
    own->columns[own->column_count] = ones;
}

/* A's 1 is one more row, after those that have inverses. Its sums count for every part. */
void nzk2_square_of_lookups(nzk_scalar square[NZK2_SQUARE_SLOTS], const nzk2_tile *tile)
{
    strips own;
    read_strips(&own, tile);
    add_ones(&own);
    const nzk_scalar *plain[NZK2_PARTS], *weighted[NZK2_PARTS + 1],
        zeta = tile->witness->equation->zeta;
    size_t places[NZK2_PARTS], count = 0, width = own.column_count + 1;
    for (size_t a = 0; a < own.rows; a++) {
        if (own.inverses[a] == NULL)
            continue;
        nzk_vector_mul(tile->scratch->weighted[a], own.inverses[a], tile->lookup_weights.columns,
                       NZK2_STRIP);
        plain[count] = own.inverses[a];
        weighted[count] = tile->scratch->weighted[a];
        places[count++] = a;
    }
    weighted[count] = tile->lookup_weights.columns;
    nzk_scalar sums[(NZK2_PARTS + 1) * (COLUMNS_MAX + 1)], totals[NZK2_PARTS + 1];
    nzk_vector_gram(sums, weighted, count + 1, own.columns, width, NZK2_STRIP);
    nzk_vector_gram(totals, plain, count, own.columns + own.column_count, 1, NZK2_STRIP);
    totals[count] = nzk_integer(NZK2_STRIP);

    for (size_t i = 0; i <= count; i++) {
        nzk_scalar line[NZK2_PARTS],
            with_zeta = nzk_times(zeta, sums[i * width + own.column_count]);
        for (size_t b = 0; b < own.rows; b++)
            line[b] = nzk_plus(nzk_times(own.row_weights[b], with_zeta),
                               nzk_times(own.table_weights[b], totals[i]));
        for (size_t k = 0; k < own.column_count; k++)
            nzk_accumulate(&line[own.column_parts[k]], own.column_factors[k], sums[i * width + k]);
        for (size_t a = i < count ? places[i] : 0; a < (i < count ? places[i] + 1 : own.rows); a++)
            nzk_vector_add(square + a * NZK2_PARTS, square + a * NZK2_PARTS, line, own.rows);
    }
}

void nzk2_fold_lookups(nzk_scalar *a, nzk_scalar *b, const nzk2_tile *tile,
                       const nzk2_part_weights *by)
{
    strips own;
    read_strips(&own, tile);
    const nzk_scalar *inverses[NZK2_PARTS];
    nzk_scalar factors[NZK2_PARTS], ones = {0}, zetas = {0}, tables = {0};
    size_t count = 0;
    for (size_t part = 0; part < own.rows; part++) {
        ones = nzk_plus(ones, by->a[part]);
        nzk_accumulate(&zetas, by->b[part], own.row_weights[part]);
        nzk_accumulate(&tables, by->b[part], own.table_weights[part]);
        inverses[count] = own.inverses[part];
        factors[count] = by->a[part];
        count += own.inverses[part] != NULL;
    }
    zetas = nzk_times(zetas, tile->witness->equation->zeta);
    for (size_t k = 0; k < own.column_count; k++)
        own.column_factors[k] = nzk_times(own.column_factors[k], by->b[own.column_parts[k]]);

    nzk_scalar *constant = tile->scratch->weighted[0];
    for (size_t j = 0; j < NZK2_STRIP; j++) {
        a[j] = ones;
        b[j] = zetas;
        constant[j] = tables;
    }
    nzk_vector_combine(a, factors, inverses, count, NZK2_STRIP);
    nzk_vector_combine_small(b, own.column_factors, own.columns, own.column_count, NZK2_STRIP);
    nzk_vector_mul(b, b, tile->lookup_weights.columns, NZK2_STRIP);
    nzk_vector_add(b, b, constant, NZK2_STRIP);
}
