/* Fills the rows from the relation's values, with
 *     limb k = (value - least) / 2^shift_k, modulo 2^width_k,
 * and sums rows under factors. An inverse is held as the number of its table's entry, in 4 bytes
 * in place of a scalar's 32. docs/protocol/format1.md, "Planes" and "The layout". */
#include "src/proof1/prover/rows.h"

#include <string.h>

#include "src/base/parallel.h"
#include "src/relation/evaluate.h"

enum {
    BATCH = 8,         /* rows combined under one reduction */
    CHUNK = 256,       /* columns that stay in the cache */
    FOLD_CHUNK = 2048, /* columns of a weight matrix for one thread */
    KEYS_MAX = NZK_NO_KEY
};

/* The number of an entry that the table lacks, which is added to the prover's copy. Only a
 * dishonest witness has one, and its proof is then rejected. */
static size_t stray_key(nzk1_rows *rows, const nzk1_lookup *lookup, size_t cell)
{
    nzk_arena *arena = rows->equation->circuit->arena;
    nzk_table *table = &rows->tables[lookup->table];
    size_t key = rows->equation->circuit->tables[lookup->table].table->size;
    for (size_t k = 0; table->size == key && k < table->width; k++) {
        int64_t *longer = nzk_new(arena, int64_t, KEYS_MAX);
        table->columns[k] = memcpy(longer, table->columns[k], key * sizeof *longer);
    }
    for (; key < table->size; key++) {
        size_t k = 0;
        while (k < table->width && table->columns[k][key] == lookup->columns[k]->cells[cell])
            k++;
        if (k == table->width)
            return key;
    }
    if (key == KEYS_MAX)
        nzk_stop_job(arena, NZK_BAD_INPUT, "%s has too many values outside its table",
                     lookup->name);
    for (size_t k = 0; k < table->width; k++)
        ((int64_t *)table->columns[k])[key] = lookup->columns[k]->cells[cell];
    return table->size++;
}

static void count_entries(nzk1_rows *rows, const nzk1_lookup *lookup)
{
    const nzk1_used_table *used = &rows->equation->circuit->tables[lookup->table];
    const nzk1_plane *plane = &lookup->inverses;
    const int64_t *columns[NZK_TABLE_WIDTH_MAX] = {lookup->columns[0]->cells};
    for (size_t k = 1; k < used->table->width; k++)
        columns[k] = lookup->columns[k]->cells;
    for (size_t i = 0, cell = 0; i < plane->rows; i++) {
        uint32_t *codes = rows->entries + plane->start + i * plane->stride;
        for (size_t j = 0; j < plane->columns; j++, cell++) {
            size_t key = nzk_entry_number(used->table, columns, cell);
            if (key < used->table->size)
                used->counts->cells[key]++;
            else
                key = stray_key(rows, lookup, cell);
            codes[j] = nzk1_entry_code(lookup->table, key);
        }
    }
}

/* The last limb takes all that is left, so a dishonest value shows there, however large. */
static void fill_planes(nzk1_circuit *circuit, nzk_tensor *tensor)
{
    const nzk1_committed *committed = &circuit->committed[tensor->number];
    size_t count = tensor->rows * tensor->columns;
    for (size_t k = 0; k < committed->plane_count; k++) {
        const nzk_wide *values = nzk_values(circuit->relation, tensor);
        unsigned shift = committed->shifts[k];
        nzk_wide mask =
            k + 1 < committed->plane_count ? nzk_two_to(committed->shifts[k + 1] - shift) - 1 : -1;
        int64_t *cells = committed->planes[k]->cells =
            nzk_new_unset(circuit->arena, int64_t, count);
        for (size_t i = 0; i < count; i++)
            cells[i] = nzk_narrow(nzk_add_product(values[i], -1, committed->least) >> shift & mask);
    }
}

static void fill_inverse_rows(nzk1_rows *rows)
{
    const nzk1_circuit *circuit = rows->equation->circuit;
    nzk1_layout layout = rows->equation->layout;
    size_t count = layout.rows - layout.first_inverse;
    rows->entries = nzk_new(circuit->arena, uint32_t, count * layout.columns);
    rows->tables = nzk_new(circuit->arena, nzk_table, circuit->table_count);
    for (size_t i = 0; i < circuit->table_count; i++) {
        rows->tables[i] = *circuit->tables[i].table;
        circuit->tables[i].counts->cells = nzk_new(circuit->arena, int64_t, rows->tables[i].size);
    }
    for (size_t i = 0; i < circuit->lookup_count; i++)
        count_entries(rows, &circuit->lookups[i]);
    for (size_t i = 0; i < count; i++)
        rows->rows[layout.first_inverse + i] =
            (nzk1_row){.length = layout.columns, .entries = rows->entries + i * layout.columns};
}

static void fill_witness_rows(nzk1_rows *rows)
{
    const nzk1_circuit *circuit = rows->equation->circuit;
    nzk1_layout layout = rows->equation->layout;
    size_t count = layout.first_inverse - layout.first_key;
    int64_t *cells = nzk_new(circuit->arena, int64_t, count * layout.columns);
    for (size_t k = 0; k < circuit->plane_count; k++) {
        nzk1_plane *plane = circuit->planes[k];
        int64_t *to = cells + (plane->first_row - layout.first_key) * layout.columns + plane->start;
        for (size_t i = 0; i < plane->rows; i++)
            memcpy(to + i * plane->stride, plane->cells + i * plane->columns,
                   plane->columns * sizeof *to);
        nzk_arena_release(circuit->arena, plane->cells);
        plane->cells = NULL;
    }
    for (size_t i = 0; i < count; i++)
        rows->rows[layout.first_key + i] =
            (nzk1_row){.length = layout.columns, .integers = cells + i * layout.columns};
}

static void fill_weight_rows(nzk1_rows *rows, const nzk_scalar *blinders)
{
    const nzk1_circuit *circuit = rows->equation->circuit;
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++) {
        const nzk_tensor_shape *shape = &circuit->relation->shape.tensors[role];
        for (size_t i = 0; i < shape->rows; i++) {
            size_t first = i * shape->row_length;
            rows->rows[shape->first_row + i] = (nzk1_row){
                .length = nzk_smaller(shape->row_length, shape->lines * shape->width - first),
                .weights = circuit->relation->evaluator->weights->tensors[role] + first,
                .blinder = blinders[shape->first_row + i]};
        }
    }
}

nzk1_rows nzk1_rows_fill(nzk1_equation *equation, const nzk_scalar *weight_blinders,
                         const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT])
{
    const nzk1_circuit *circuit = equation->circuit;
    nzk1_layout layout = equation->layout;
    nzk1_rows rows = {.equation = equation, .count = layout.rows};
    rows.rows = nzk_new(circuit->arena, nzk1_row, layout.rows + NZK_ROLE_COUNT);
    for (nzk_tensor *tensor = circuit->relation->newest; tensor != NULL; tensor = tensor->older)
        fill_planes(equation->circuit, tensor);
    fill_weight_rows(&rows, weight_blinders);
    for (size_t i = 0; i < NZK_BOUNDARY_COUNT; i++) {
        const nzk1_plane *plane = circuit->boundaries[i];
        if (plane != NULL)
            rows.rows[plane->first_row] = (nzk1_row){.length = plane->rows * plane->columns,
                                                     .integers = plane->cells,
                                                     .blinder = boundary_blinders[i]};
    }
    fill_inverse_rows(&rows);
    fill_witness_rows(&rows);
    for (size_t i = layout.first_key; i < layout.rows; i++)
        nzk_must(circuit->arena,
                 nzk_scalars_random(&rows.rows[i].blinder, 1, nzk_arena_error(circuit->arena)));
    return rows;
}

typedef struct {
    nzk_scalar *out;
    const nzk_scalar *factors;
    const nzk1_row *rows;
    size_t count, length;
} fold_job;

/* Sums one chunk of columns over a weight matrix's rows. Only the last row can be short. */
static void fold_chunk(void *context, size_t index)
{
    const fold_job *job = context;
    size_t first = index * FOLD_CHUNK, count = nzk_smaller(FOLD_CHUNK, job->length - first);
    const nzk1_row *last = &job->rows[job->count - 1];
    size_t whole = last->length >= first + count ? job->count : job->count - 1;
    if (whole > 0)
        nzk_vector_combine_matrix(job->out + first, job->factors, job->rows->weights + first,
                                  job->length, whole, count);
    if (whole < job->count && last->length > first)
        nzk_vector_combine_matrix(job->out + first, &job->factors[whole], last->weights + first,
                                  job->length, 1, last->length - first);
}

void nzk1_rows_add_folded(nzk1_rows *rows)
{
    const nzk1_equation *equation = rows->equation;
    nzk_arena *arena = equation->circuit->arena;
    if (equation->folded_row_count > NZK_ROLE_COUNT)
        nzk_stop_job(arena, NZK_BAD_INPUT, "the relation has too many matrix products");
    for (; rows->count < equation->layout.rows + equation->folded_row_count; rows->count++) {
        const nzk1_folded_row *folded = &equation->folded_rows[rows->count - equation->layout.rows];
        const nzk_tensor_shape *shape = &equation->circuit->relation->shape.tensors[folded->role];
        fold_job job = {nzk_new(arena, nzk_scalar, shape->row_length), folded->factors,
                        rows->rows + shape->first_row, shape->rows, shape->row_length};
        nzk_parallel_for(nzk_divide_up(job.length, FOLD_CHUNK), fold_chunk, &job);
        nzk1_row *row = &rows->rows[rows->count];
        *row = (nzk1_row){.length = job.length, .scalars = job.out};
        for (size_t i = 0; i < shape->rows; i++)
            nzk_accumulate(&row->blinder, folded->factors[i], job.rows[i].blinder);
    }
}

static void look_up_inverses(nzk_scalar *out, const nzk1_rows *rows, const uint32_t *codes,
                             size_t count)
{
    nzk_scalar *const *inverses = rows->equation->inverses;
    for (size_t i = 0; i < count; i++)
        out[i] =
            codes[i] == 0 ? (nzk_scalar){0} : inverses[(codes[i] >> 16) - 1][codes[i] & 0xffff];
}

/* Rows that wait to be added together, so that their products share one reduction. */
typedef struct {
    size_t integer_count, scalar_count;
    const int64_t *integers[BATCH];
    const nzk_scalar *scalars[BATCH];
    nzk_scalar integer_factors[BATCH], scalar_factors[BATCH];
    nzk_scalar inverses[BATCH][CHUNK];
} batch;

static void flush(nzk_scalar *out, batch *waiting, size_t count)
{
    if (waiting->integer_count > 0)
        nzk_vector_combine_small(out, waiting->integer_factors, waiting->integers,
                                 waiting->integer_count, count);
    if (waiting->scalar_count > 0)
        nzk_vector_combine(out, waiting->scalar_factors, waiting->scalars, waiting->scalar_count,
                           count);
    waiting->integer_count = waiting->scalar_count = 0;
}

static void add_row(nzk_scalar *out, batch *waiting, const nzk1_rows *rows, const nzk1_row *row,
                    const nzk_scalar *factor, size_t first, size_t count)
{
    size_t held = nzk_smaller(count, row->length - first);
    if (row->weights != NULL) {
        nzk_vector_combine_matrix(out, factor, row->weights + first, held, 1, held);
    } else if (row->scalars != NULL) {
        nzk_vector_add_scaled(out, factor, row->scalars + first, held);
    } else if (row->entries != NULL) {
        size_t k = waiting->scalar_count++;
        look_up_inverses(waiting->inverses[k], rows, row->entries + first, count);
        waiting->scalars[k] = waiting->inverses[k];
        waiting->scalar_factors[k] = *factor;
    } else if (held < count) {
        const int64_t *cells = row->integers + first;
        nzk_vector_combine_small(out, factor, &cells, 1, held);
    } else {
        size_t k = waiting->integer_count++;
        waiting->integers[k] = row->integers + first;
        waiting->integer_factors[k] = *factor;
    }
    if (waiting->integer_count == BATCH || waiting->scalar_count == BATCH)
        flush(out, waiting, count);
}

void nzk1_rows_combine(nzk_scalar *out, const nzk1_rows *rows, const nzk1_term_member *members,
                       size_t member_count, size_t shift, size_t first, size_t count)
{
    batch waiting;
    waiting.integer_count = waiting.scalar_count = 0;
    for (size_t done = 0; done < count; done += CHUNK) {
        size_t part = nzk_smaller(CHUNK, count - done);
        for (size_t k = 0; k < member_count; k++) {
            const nzk1_row *row = &rows->rows[members[k].row + shift];
            if (row->length > first + done)
                add_row(out + done, &waiting, rows, row, &members[k].factor, first + done, part);
        }
        flush(out + done, &waiting, part);
    }
}

void nzk1_row_fold_blocks(nzk_scalar *out, const nzk1_rows *rows, size_t row,
                          const nzk_scalar weights[NZK1_BLOCK_CELLS])
{
    const nzk1_row *cells = &rows->rows[row];
    for (size_t first = 0; first < cells->length; first += NZK1_BLOCK_CELLS, out++) {
        size_t count = nzk_smaller(NZK1_BLOCK_CELLS, cells->length - first);
        if (cells->integers != NULL) {
            nzk_vector_dot_small(out, weights, cells->integers + first, count);
        } else if (cells->scalars != NULL) {
            nzk_vector_dot(out, weights, cells->scalars + first, count);
        } else if (cells->entries != NULL) {
            nzk_scalar inverses[NZK1_BLOCK_CELLS];
            look_up_inverses(inverses, rows, cells->entries + first, count);
            nzk_vector_dot(out, weights, inverses, count);
        } else {
            int64_t widened[NZK1_BLOCK_CELLS];
            for (size_t i = 0; i < count; i++)
                widened[i] = cells->weights[first + i];
            nzk_vector_dot_small(out, weights, widened, count);
        }
    }
}
