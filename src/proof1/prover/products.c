/* The values of each summand's A and B, as equation.c defines them, and the sumcheck on
 *     the sum over summands of <A, B>.
 * It ends with one product a b, of which the proof shows only z = a + e mask.
 * docs/protocol/format1.md, "One equation" and "The product sumcheck". */
#include <string.h>

#include "src/base/parallel.h"
#include "src/proof1/prover/prove.h"

enum {
    STREAMED_CELLS = 4096, /* larger cell-by-cell summands are made twice, not stored */
    PIECE = 256            /* cells that are converted at a time, on the stack */
};

/* What a summand's sheet is filled from. */
typedef struct {
    const nzk1_summand *summand;
    const nzk1_rows *rows;
    const nzk_wide *left, *right;
    /* For a cell-by-cell summand, rows[i] columns[j] in the sheet's layout. Summands of one
     * shape share it. */
    const nzk_scalar *weights;
    /* For a lookup, zeta - entry for each entry. If `scaled`, it is already times the summand's
     * factor, which is less work when the table is smaller than the plane. */
    const nzk_scalar *differences;
    bool scaled;
} source;

static void from_lines(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *cells,
                       size_t lines, size_t length)
{
    size_t stride = nzk1_sheet_stride(length);
    if (stride == length) {
        nzk_vector_from_wide(out, factor, cells, lines * length);
        return;
    }
    for (size_t i = 0; i < lines; i++) {
        nzk_vector_from_wide(out + i * stride, factor, cells + i * length, length);
        memset(out + i * stride + length, 0, (stride - length) * sizeof *out);
    }
}

/* A is the left operand, and B the right one times its weights. */
static void fill_product(const void *context, nzk_scalar *a, nzk_scalar *b, size_t first,
                         size_t count)
{
    const source *from = context;
    size_t length = from->summand->length, stride = nzk1_sheet_stride(length);
    from_lines(a, &nzk_scalar_one, from->left + first * length, count, length);
    from_lines(b, &from->summand->weighting.factor, from->right + first * length, count, length);
    nzk_vector_mul(b, b, from->weights + first * stride, count * stride);
}

/* A is the inverses, and B is weight (zeta - entry) + the table's weight. */
static void fill_lookup(const void *context, nzk_scalar *a, nzk_scalar *b, size_t first,
                        size_t count)
{
    const source *from = context;
    const nzk1_lookup *lookup = from->summand->lookup;
    const nzk1_equation *equation = from->rows->equation;
    const nzk_scalar *inverses = equation->inverses[lookup->table];
    size_t length = from->summand->length, stride = nzk1_sheet_stride(length);
    for (size_t i = 0; i < count; i++) {
        const uint32_t *codes =
            from->rows->entries + lookup->inverses.start + (first + i) * lookup->inverses.stride;
        for (size_t j = 0; j < length; j++) {
            a[i * stride + j] = inverses[codes[j] & 0xffff];
            b[i * stride + j] = from->differences[codes[j] & 0xffff];
        }
        for (size_t j = length; j < stride; j++)
            a[i * stride + j] = b[i * stride + j] = (nzk_scalar){0};
    }
    if (!from->scaled)
        nzk_vector_scale(b, &from->summand->weighting.factor, b, count * stride);
    nzk_vector_mul(b, b, from->weights + first * stride, count * stride);
    for (size_t i = 0; i < count; i++)
        for (nzk_scalar *cell = b + i * stride; cell < b + i * stride + length; cell++)
            nzk_scalar_add(cell, cell, &equation->table_weights[lookup->table]);
}

/* out += factor cells */
static void add_wide(nzk_scalar *out, nzk_scalar factor, const nzk_wide *cells, size_t count)
{
    nzk_scalar piece[PIECE];
    for (size_t done = 0; done < count; done += PIECE) {
        size_t part = nzk_smaller(PIECE, count - done);
        nzk_vector_from_wide(piece, &factor, cells + done, part);
        nzk_vector_add(out + done, out + done, piece, part);
    }
}

static nzk_scalar dot_weights(const nzk_scalar *a, const int32_t *weights, size_t count)
{
    nzk_scalar total = {0}, sum;
    int64_t piece[4 * PIECE];
    for (size_t done = 0; done < count; done += sizeof piece / sizeof *piece) {
        size_t part = nzk_smaller(sizeof piece / sizeof *piece, count - done);
        for (size_t i = 0; i < part; i++)
            piece[i] = weights[done + i];
        nzk_vector_dot_small(&sum, a + done, piece, part);
        total = nzk_plus(total, sum);
    }
    return total;
}

/* A is the weighted sum of the operand's rows. B is the weighted sum of the matrix's lines, or
 * for a selection, of its columns. Both start as zeros. */
static void fill_matrix(const source *from, nzk_scalar *a, nzk_scalar *b)
{
    const nzk1_summand *summand = from->summand;
    const nzk_tensor *product = summand->product;
    const nzk1_equation *equation = from->rows->equation;
    nzk_weighting own = summand->weighting;
    size_t length = summand->length;
    for (size_t t = 0; t < product->rows; t++)
        add_wide(a, nzk_times(own.factor, own.rows[t]), from->left + t * length, length);
    if (product->kind == NZK_TENSOR_SELECT) {
        const int32_t *weights =
            equation->circuit->relation->evaluator->weights->tensors[product->role];
        for (size_t v = 0; v < length; v++)
            b[v] = dot_weights(own.columns, weights + v * product->columns, product->columns);
        return;
    }
    const nzk1_plane *folded = &equation->folded_rows[summand->folded_row].plane;
    for (size_t l = 0; l < folded->rows; l++)
        nzk_vector_add_scaled(b, &own.columns[l],
                              from->rows->rows[folded->first_row].scalars + l * length, length);
}

/* A is the weighted queries, and B the running sums of the weighted keys. */
static void fill_scores(const source *from, nzk_scalar *a, nzk_scalar *b)
{
    nzk_weighting own = from->summand->weighting;
    size_t length = from->summand->length, stride = nzk1_sheet_stride(length);
    size_t size = from->summand->product->head_size;
    for (size_t t = 0; t < from->summand->lines; t++, a += stride, b += stride) {
        nzk_scalar weight = nzk_times(own.factor, own.rows[nzk_pairs_before(t)]);
        for (size_t c = 0; c < length; c += size) {
            nzk_scalar factor = nzk_times(weight, own.columns[c / size]);
            nzk_vector_from_wide(a + c, &factor, from->left + t * length + c, size);
        }
        nzk_vector_from_wide(b, &own.rows[t], from->right + t * length, length);
        if (t > 0)
            nzk_vector_add(b, b, b - stride, length);
    }
}

/* The last position's pairs hold B for every u, and the others copy from them. */
static void fill_mix(const source *from, nzk_scalar *a, nzk_scalar *b)
{
    const nzk_tensor *mix = from->summand->product;
    nzk_weighting own = from->summand->weighting;
    size_t heads = from->summand->length, stride = nzk1_sheet_stride(heads), size = mix->head_size;
    nzk_scalar *last = b + nzk_pairs_before(mix->rows - 1) * stride;
    for (size_t u = 0; u < mix->rows; u++)
        for (size_t h = 0; h < heads; h++) {
            int64_t values[NZK_MAX_HEAD_SIZE];
            for (size_t i = 0; i < size; i++)
                values[i] = (int64_t)from->right[u * mix->columns + h * size + i];
            nzk_vector_dot_small(&last[u * stride + h], own.columns + h * size, values, size);
        }
    for (size_t t = 0; t < mix->rows; t++) {
        size_t first = nzk_pairs_before(t);
        nzk_scalar factor = nzk_times(own.factor, own.rows[t]);
        from_lines(a + first * stride, &factor, from->left + first * heads, t + 1, heads);
        memmove(b + first * stride, last, (t + 1) * stride * sizeof *b);
    }
}

static bool is_cell_by_cell(const nzk1_summand *summand)
{
    return summand->lookup != NULL || summand->product->kind == NZK_TENSOR_PRODUCT;
}

static void fill_stored(void *context, size_t index)
{
    nzk1_sheet *sheet = (nzk1_sheet *)context + index;
    const source *from = sheet->context;
    const nzk1_summand *summand = from->summand;
    if (sheet->fill != NULL)
        return;
    memset(sheet->a, 0, 2 * (size_t)(sheet->b - sheet->a) * sizeof *sheet->a);
    if (summand->lookup != NULL)
        fill_lookup(from, sheet->a, sheet->b, 0, sheet->lines);
    else if (summand->product->kind == NZK_TENSOR_PRODUCT)
        fill_product(from, sheet->a, sheet->b, 0, sheet->lines);
    else if (summand->product->kind == NZK_TENSOR_PAIR_SCORES)
        fill_scores(from, sheet->a, sheet->b);
    else if (summand->product->kind == NZK_TENSOR_PAIR_MIX)
        fill_mix(from, sheet->a, sheet->b);
    else
        fill_matrix(from, sheet->a, sheet->b);
}

static const nzk_scalar *cell_weights(nzk_arena *arena, const source *sources, size_t index)
{
    const nzk1_summand *summand = sources[index].summand;
    nzk_weighting own = summand->weighting;
    for (size_t i = 0; i < index; i++) {
        const nzk1_summand *other = sources[i].summand;
        if (sources[i].weights != NULL && other->weighting.rows == own.rows &&
            other->weighting.columns == own.columns && other->lines == summand->lines &&
            other->length == summand->length)
            return sources[i].weights;
    }
    size_t stride = nzk1_sheet_stride(summand->length);
    nzk_scalar *weights = nzk_new(arena, nzk_scalar, summand->lines * stride);
    for (size_t i = 0; i < summand->lines; i++)
        nzk_vector_scale(weights + i * stride, &own.rows[i], own.columns, summand->length);
    return weights;
}

static void prepare_lookup(nzk_arena *arena, source *from)
{
    const nzk1_summand *summand = from->summand;
    size_t table = summand->lookup->table, size = from->rows->tables[table].size;
    from->differences = from->rows->equation->differences[table];
    from->scaled = size < summand->lines * summand->length;
    if (from->scaled) {
        nzk_scalar *scaled = nzk_new_unset(arena, nzk_scalar, size);
        nzk_vector_scale(scaled, &summand->weighting.factor, from->differences, size);
        from->differences = scaled;
    }
}

static nzk1_sheet *make_sheets(nzk_arena *arena, const nzk1_rows *rows)
{
    const nzk1_equation *equation = rows->equation;
    source *sources = nzk_new(arena, source, equation->summand_count);
    nzk1_sheet *sheets = nzk_new(arena, nzk1_sheet, equation->summand_count);
    for (size_t i = 0; i < equation->summand_count; i++) {
        const nzk1_summand *summand = &equation->summands[i];
        sources[i] = (source){.summand = summand, .rows = rows};
        sheets[i] = (nzk1_sheet){
            .lines = summand->lines, .length = summand->length, .context = &sources[i]};
        if (summand->lookup != NULL) {
            prepare_lookup(arena, &sources[i]);
        } else {
            sources[i].left = summand->product->left->cells;
            if (summand->product->right != NULL)
                sources[i].right = summand->product->right->cells;
        }
        if (is_cell_by_cell(summand)) {
            sources[i].weights = cell_weights(arena, sources, i);
            if (summand->length > 1 && summand->lines * summand->length >= STREAMED_CELLS)
                sheets[i].fill = summand->lookup != NULL ? fill_lookup : fill_product;
        }
        nzk1_sheet_allocate(&sheets[i], arena);
    }
    nzk_parallel_for(equation->summand_count, fill_stored, sheets);
    return sheets;
}

typedef struct {
    nzk1_sender *sender;
    const nzk1_rows *rows;
    nzk_scalar a, b;
} product_job;

/* It has an arena of its own, so that the sheets are gone before the columns' are made. */
static void run_sumcheck(nzk_arena *arena, void *context)
{
    product_job *job = context;
    nzk1_sender *sender = job->sender;
    nzk_arena *outer = sender->arena;
    size_t count = job->rows->equation->summand_count;
    nzk1_product_digits digits = nzk1_product_digits_of(job->rows->equation->circuit);
    sender->arena = arena;
    nzk1_sheet *sheets = make_sheets(arena, job->rows);
    nzk1_sumcheck(sender, sheets, count, digits.inner);

    /* Each sheet is down to one cell. The remaining digits number the summands. */
    nzk1_sheet all = {.lines = 1, .length = nzk_larger(count, 1)};
    all.a = nzk_new(arena, nzk_scalar, all.length);
    all.b = nzk_new(arena, nzk_scalar, all.length);
    for (size_t i = 0; i < count; i++) {
        all.a[i] = sheets[i].a[0];
        all.b[i] = sheets[i].b[0];
    }
    nzk1_sumcheck(sender, &all, 1, digits.total - digits.inner);
    job->a = all.a[0];
    job->b = all.b[0];
    sender->arena = outer;
}

/* Keeps the values of the summands' operands, and frees all others. */
static void keep_operands(const nzk1_equation *equation)
{
    nzk1_circuit *circuit = equation->circuit;
    for (size_t i = 0; i < equation->summand_count; i++) {
        nzk_tensor *product = equation->summands[i].product;
        if (product != NULL)
            nzk_values(circuit->relation, product->left);
        if (product != NULL && product->right != NULL)
            nzk_values(circuit->relation, product->right);
    }
    for (nzk_tensor *tensor = circuit->relation->newest; tensor != NULL; tensor = tensor->older) {
        bool operand = false;
        for (size_t i = 0; i < equation->summand_count; i++) {
            const nzk_tensor *product = equation->summands[i].product;
            operand |= product != NULL && (product->left == tensor || product->right == tensor);
        }
        if (!operand)
            nzk_forget_values(circuit->relation, tensor);
    }
}

void nzk1_prove_products(nzk1_sender *sender, nzk1_rows *rows)
{
    nzk1_circuit *circuit = rows->equation->circuit;
    nzk_arena *arena = circuit->arena;
    keep_operands(rows->equation);
    product_job job = {.sender = sender, .rows = rows};
    nzk_must(arena, nzk_arena_run(run_sumcheck, &job, nzk_arena_error(arena)));
    for (nzk_tensor *tensor = circuit->relation->newest; tensor != NULL; tensor = tensor->older)
        nzk_forget_values(circuit->relation, tensor);

    /* The verifier must learn that a b is the last value, and nothing of a or b. */
    nzk1_challenges *challenges = &sender->challenges;
    nzk_scalar mask;
    nzk_must(arena, nzk_scalars_random(&mask, 1, nzk_arena_error(arena)));
    nzk1_send(sender, (nzk_scalar[NZK1_PRODUCT_SLOTS]){job.a, job.b, mask, nzk_times(mask, job.b)});
    nzk_transcript_challenge(&challenges->e, sender->transcript, "e");
    challenges->z = nzk_plus(job.a, nzk_times(challenges->e, mask));
    nzk_transcript_write_scalar(sender->transcript, &challenges->z);
    nzk_transcript_challenge(&challenges->mu, sender->transcript, "mu");
}
