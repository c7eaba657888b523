#include "src/proof/evaluate.h"

#include <string.h>

#include "src/base/parallel.h"
#include "src/numbers/matmul.h"

static size_t cell_count(const nzk_tensor *tensor)
{
    return tensor->rows * tensor->columns;
}

/* An honest value always fits. A dishonest one must not turn into an honest one on the way. */
static int64_t narrow(nzk_wide value)
{
    return value == (int64_t)value ? (int64_t)value : INT64_MAX;
}

static int64_t *narrowed(nzk_relation *relation, nzk_tensor *tensor)
{
    const nzk_wide *values = nzk_values(relation, tensor);
    int64_t *out = nzk_new_unset(relation->arena, int64_t, cell_count(tensor));
    for (size_t i = 0; i < cell_count(tensor); i++)
        out[i] = narrow(values[i]);
    return out;
}

static void weight_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const int32_t *weights = relation->evaluator->weights->tensors[tensor->role];
    for (size_t i = 0; i < tensor->rows; i++)
        for (size_t j = 0; j < tensor->columns; j++)
            *out++ = weights[tensor->lines[i] * tensor->columns + j];
}

static void public_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    int64_t *line = nzk_new_unset(relation->arena, int64_t, tensor->columns);
    for (size_t i = 0; i < tensor->rows; i++) {
        tensor->public_line(line, tensor->public_context, i);
        for (size_t j = 0; j < tensor->columns; j++)
            *out++ = line[j];
    }
}

static void sum_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    size_t count = cell_count(tensor);
    for (size_t k = 0; k < tensor->term_count; k++) {
        const nzk_wide *x = nzk_values(relation, tensor->terms[k].tensor);
        nzk_wide factor = tensor->terms[k].factor, constant = tensor->constant;
        for (size_t i = 0; i < count; i++)
            out[i] = nzk_add_product(k == 0 ? constant : out[i], factor, x[i]);
    }
}

static void gathered_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const nzk_wide *x = nzk_values(relation, tensor->left);
    const uint32_t *rows = nzk_map_values(relation->arena, tensor->row_map, tensor->rows);
    const uint32_t *columns = nzk_map_values(relation->arena, tensor->column_map, tensor->columns);
    for (size_t i = 0; i < tensor->rows; i++)
        for (size_t j = 0; j < tensor->columns; j++)
            *out++ = x[rows[i] * tensor->left->columns + columns[j]];
}

static void scattered_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const nzk_wide *x = nzk_values(relation, tensor->left);
    const nzk_tensor *from = tensor->left;
    const uint32_t *rows = nzk_map_values(relation->arena, tensor->row_map, from->rows);
    const uint32_t *columns = nzk_map_values(relation->arena, tensor->column_map, from->columns);
    memset(out, 0, cell_count(tensor) * sizeof *out);
    for (size_t i = 0; i < from->rows; i++)
        for (size_t j = 0; j < from->columns; j++) {
            nzk_wide *cell = &out[rows[i] * tensor->columns + columns[j]];
            *cell = nzk_add_product(*cell, 1, *x++);
        }
}

static void product_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const nzk_wide *a = nzk_values(relation, tensor->left);
    const nzk_wide *b = nzk_values(relation, tensor->right);
    for (size_t i = 0; i < cell_count(tensor); i++)
        out[i] = nzk_add_product(0, a[i], b[i]);
}

static void matmul_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const nzk_layer_weights *weights = relation->evaluator->weights;
    int64_t *x = narrowed(relation, tensor->left);
    nzk_must(relation->arena,
             nzk_matmul(out, x, tensor->rows, weights->tensors[tensor->role], tensor->columns,
                        tensor->left->columns, weights->largest[tensor->role],
                        nzk_arena_error(relation->arena)));
    nzk_arena_release(relation->arena, x);
}

/* Selectors are almost all zero. */
static void selected_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    const int32_t *weights = relation->evaluator->weights->tensors[tensor->role];
    const nzk_wide *x = nzk_values(relation, tensor->left);
    size_t width = tensor->columns;
    memset(out, 0, cell_count(tensor) * sizeof *out);
    for (size_t t = 0; t < tensor->rows; t++, out += width)
        for (size_t v = 0; v < tensor->left->columns; v++, x++)
            for (size_t i = 0; *x != 0 && i < width; i++)
                out[i] = nzk_add_product(out[i], *x, weights[v * width + i]);
}

typedef struct {
    nzk_wide *out;
    const int64_t *left, *right;
    size_t first_position, heads, head_size;
} attention_job;

static size_t first_pair(const attention_job *job, size_t query)
{
    return nzk_pairs_before(job->first_position + query) - nzk_pairs_before(job->first_position);
}

static void score_one_query(void *context, size_t query)
{
    const attention_job *job = context;
    size_t size = job->head_size, width = job->heads * size;
    nzk_wide *out = job->out + first_pair(job, query) * job->heads;
    const int64_t *key = job->right;
    for (size_t u = 0; u <= job->first_position + query; u++)
        for (size_t h = 0; h < job->heads; h++, key += size) {
            const int64_t *q = job->left + query * width + h * size;
            nzk_unsigned_wide sum = 0;
            for (size_t i = 0; i < size; i++)
                sum += (nzk_unsigned_wide)((nzk_wide)q[i] * key[i]);
            *out++ = (nzk_wide)sum;
        }
}

static void mix_one_query(void *context, size_t query)
{
    const attention_job *job = context;
    size_t size = job->head_size, width = job->heads * size;
    nzk_unsigned_wide *out = (nzk_unsigned_wide *)job->out + query * width;
    const int64_t *share = job->left + first_pair(job, query) * job->heads, *value = job->right;
    memset(out, 0, width * sizeof *out);
    for (size_t u = 0; u <= job->first_position + query; u++)
        for (size_t h = 0; h < job->heads; h++, share++, value += size) {
            int64_t factor = *share;
            for (size_t i = 0; factor != 0 && i < size; i++)
                out[h * size + i] += (nzk_unsigned_wide)((nzk_wide)factor * value[i]);
        }
}

static void attention_values(nzk_wide *out, nzk_relation *relation, const nzk_tensor *tensor)
{
    bool scoring = tensor->kind == NZK_TENSOR_SCORES;
    size_t queries = scoring ? tensor->left->rows : tensor->rows;
    int64_t *left = narrowed(relation, tensor->left), *right = narrowed(relation, tensor->right);
    attention_job job = {.out = out, .left = left, .right = right, .head_size = tensor->head_size};
    job.first_position = tensor->right->rows - queries;
    job.heads = tensor->right->columns / tensor->head_size;
    nzk_parallel_for(queries, scoring ? score_one_query : mix_one_query, &job);
    nzk_arena_release(relation->arena, left);
    nzk_arena_release(relation->arena, right);
}

/* Planes always come with their values. */
static void evaluate(nzk_relation *relation, nzk_tensor *tensor)
{
    static void (*const methods[])(nzk_wide *, nzk_relation *, const nzk_tensor *) = {
        [NZK_TENSOR_WEIGHTS] = weight_values,    [NZK_TENSOR_PUBLIC] = public_values,
        [NZK_TENSOR_SUM] = sum_values,           [NZK_TENSOR_GATHER] = gathered_values,
        [NZK_TENSOR_SCATTER] = scattered_values, [NZK_TENSOR_PRODUCT] = product_values,
        [NZK_TENSOR_MATMUL] = matmul_values,     [NZK_TENSOR_SELECT] = selected_values,
        [NZK_TENSOR_SCORES] = attention_values,  [NZK_TENSOR_MIX] = attention_values,
    };
    tensor->cells = nzk_blank(relation, tensor->rows, tensor->columns);
    methods[tensor->kind](tensor->cells, relation, tensor);
}

static void check_range(nzk_relation *relation, const char *name, const nzk_tensor *witness,
                        nzk_range range)
{
    nzk_unsigned_wide seen = 0;
    for (size_t i = 0; i < cell_count(witness); i++)
        seen |= (nzk_unsigned_wide)witness->cells[i] - (nzk_unsigned_wide)range.least;
    if (seen >> range.bits != 0)
        nzk_stop_job(relation->arena, NZK_BAD_INPUT,
                     "%s does not fit its %u bits; commit the model with other number formats "
                     "(--format or --calibrate)",
                     name, range.bits);
}

/* The last limb takes all that is left, so a dishonest value shows there, however large. */
static void fill_limbs(nzk_relation *relation, const nzk_tensor *sum)
{
    size_t count = cell_count(sum);
    for (size_t k = 0; k < sum->term_count; k++) {
        const nzk_term *term = &sum->terms[k];
        unsigned shift = nzk_bit_length(term->factor) - 1;
        nzk_wide mask = k + 1 < sum->term_count ? (term[1].factor >> shift) - 1 : -1;
        int64_t *limbs = nzk_new_unset(relation->arena, int64_t, count);
        term->tensor->plane->cells = limbs;
        for (size_t i = 0; i < count; i++)
            limbs[i] = narrow(nzk_add_product(sum->cells[i], -1, sum->constant) >> shift & mask);
    }
}

static void admit(nzk_relation *relation, const char *name, nzk_tensor *witness, nzk_range range)
{
    const nzk_tamper *tamper = relation->evaluator->tamper;
    bool has_freedom = range.bits > 0;
    if (tamper != NULL && tamper->change != NULL && has_freedom)
        tamper->change(tamper->context, name, witness->cells, witness->rows, witness->columns);
    if (!has_freedom)
        for (size_t i = 0; i < cell_count(witness); i++)
            witness->cells[i] = range.least;
    if (!relation->evaluator->lenient)
        check_range(relation, name, witness, range);
    if (witness->plane != NULL)
        witness->plane->cells = narrowed(relation, witness);
    fill_limbs(relation, witness);
}

nzk_evaluator nzk_evaluator_for(const nzk_layer_weights *weights, const nzk_tamper *tamper)
{
    return (nzk_evaluator){evaluate, admit, weights, tamper, tamper != NULL};
}
