/* A product x * y cell by cell: A is x, and B is y under the product's weights. */
#include <string.h>

#include "src/proof2/prover/parts.h"

enum {
    SHORT_LINE = 16 /* below it, finishing the integer kernels' sums costs more than they save */
};

static size_t rows_of(const nzk2_tile *tile)
{
    return nzk_smaller(NZK2_PARTS, tile->product->rows - tile->line * NZK2_PARTS);
}

static size_t first_cell(const nzk2_tile *tile, size_t part)
{
    return (tile->line * NZK2_PARTS + part) * tile->product->columns + tile->first;
}

static const nzk2_pending *weights_of(const nzk2_tile *tile)
{
    return &tile->witness->equation->pending[tile->product->number];
}

static nzk_scalar row_weight(const nzk2_tile *tile, const nzk2_weighting *weights, size_t part)
{
    return nzk_times(weights->factor,
                     weights->rows[(tile->line * NZK2_PARTS + part) / weights->period]);
}

static const nzk_scalar *column_weights(const nzk2_tile *tile, const nzk2_weighting *weights,
                                        size_t part)
{
    size_t row = tile->line * NZK2_PARTS + part;
    return weights->columns + row % weights->period * tile->product->columns + tile->first;
}

static bool takes_integers(const nzk2_tile *tile)
{
    const nzk_tensor *product = tile->product;
    return product->left->compact != NULL && product->right->compact != NULL &&
           product->columns >= SHORT_LINE;
}

static void to_scalars(nzk_scalar *out, const nzk_tensor *x, size_t first, size_t count)
{
    for (size_t j = 0; j < count; j++)
        out[j] = nzk_integer(x->compact != NULL ? x->compact[first + j] : x->cells[first + j]);
}

/* The plain way, for short lines and for values beyond 64 bits: all of A and B as scalars. */
static void fill_scalars(const nzk2_tile *tile)
{
    const nzk2_pending *pending = weights_of(tile);
    for (size_t part = 0; part < rows_of(tile); part++) {
        nzk_scalar *a = tile->scratch->plain[part], *b = tile->scratch->weighted[part];
        memset(b, 0, tile->count * sizeof *b);
        for (size_t n = 0; n < pending->count; n++) {
            const nzk2_weighting *weights = &pending->items[n];
            nzk_scalar factor = row_weight(tile, weights, part);
            nzk_vector_add_scaled(b, &factor, column_weights(tile, weights, part), tile->count);
        }
        to_scalars(a, tile->product->right, first_cell(tile, part), tile->count);
        nzk_vector_mul(b, b, a, tile->count);
        to_scalars(a, tile->product->left, first_cell(tile, part), tile->count);
    }
}

/* Returns false if all cells are 0. */
static bool find_rows(const int64_t *out[NZK2_PARTS], const nzk2_tile *tile, const nzk_tensor *x)
{
    int64_t any = 0;
    for (size_t part = 0; part < rows_of(tile); part++) {
        out[part] = x->compact + first_cell(tile, part);
        for (size_t j = 0; any == 0 && j < tile->count; j++)
            any = out[part][j];
    }
    return any != 0;
}

/* y under the weights of its columns alone. */
static void weigh_columns(const nzk_scalar *out[NZK2_PARTS], const nzk2_tile *tile,
                          const nzk2_weighting *weights, const int64_t *const y[NZK2_PARTS])
{
    for (size_t part = 0; part < rows_of(tile); part++) {
        nzk_vector_mul_small(tile->scratch->weighted[part], column_weights(tile, weights, part),
                             y[part], tile->count);
        out[part] = tile->scratch->weighted[part];
    }
}

void nzk2_square_of_cells(nzk_scalar square[NZK2_SQUARE_SLOTS], const nzk2_tile *tile)
{
    const nzk2_pending *pending = weights_of(tile);
    size_t rows = rows_of(tile);
    nzk_scalar sums[NZK2_SQUARE_SLOTS];
    if (!takes_integers(tile)) {
        fill_scalars(tile);
        for (size_t a = 0; a < rows; a++) {
            for (size_t b = 0; b < rows; b++)
                nzk_vector_dot(&sums[b], tile->scratch->plain[a], tile->scratch->weighted[b],
                               tile->count);
            nzk_vector_add(square + a * NZK2_PARTS, square + a * NZK2_PARTS, sums, rows);
        }
        return;
    }
    const int64_t *x[NZK2_PARTS], *y[NZK2_PARTS];
    if (!find_rows(x, tile, tile->product->left) || !find_rows(y, tile, tile->product->right))
        return;
    for (size_t n = 0; n < pending->count; n++) {
        const nzk2_weighting *weights = &pending->items[n];
        const nzk_scalar *weighted[NZK2_PARTS];
        weigh_columns(weighted, tile, weights, y);
        nzk_vector_gram(sums, weighted, rows, x, rows, tile->count);
        for (size_t b = 0; b < rows; b++) {
            nzk_scalar factor = row_weight(tile, weights, b);
            for (size_t a = 0; a < rows; a++)
                nzk_accumulate(&square[a * NZK2_PARTS + b], factor, sums[b * rows + a]);
        }
    }
}

void nzk2_fold_cells(nzk_scalar *a, nzk_scalar *b, const nzk2_tile *tile,
                     const nzk2_part_weights *by)
{
    const nzk2_pending *pending = weights_of(tile);
    size_t rows = rows_of(tile), count = tile->count;
    if (!takes_integers(tile)) {
        fill_scalars(tile);
        for (size_t part = 0; part < rows; part++) {
            nzk_vector_add_scaled(a, &by->a[part], tile->scratch->plain[part], count);
            nzk_vector_add_scaled(b, &by->b[part], tile->scratch->weighted[part], count);
        }
        return;
    }
    const int64_t *x[NZK2_PARTS], *y[NZK2_PARTS];
    if (find_rows(x, tile, tile->product->left))
        nzk_vector_combine_small(a, by->a, x, rows, count);
    if (!find_rows(y, tile, tile->product->right))
        return;
    for (size_t n = 0; n < pending->count; n++) {
        const nzk2_weighting *weights = &pending->items[n];
        nzk_scalar factors[NZK2_PARTS], *sum = tile->scratch->plain[0];
        for (size_t part = 0; part < rows; part++)
            factors[part] = nzk_times(by->b[part], row_weight(tile, weights, part));
        if (weights->period > 1) {
            const nzk_scalar *weighted[NZK2_PARTS];
            weigh_columns(weighted, tile, weights, y);
            nzk_vector_combine(b, factors, weighted, rows, count);
            continue;
        }
        /* All rows share their columns' weights, which so are needed only once. */
        nzk_vector_combine_small(memset(sum, 0, count * sizeof *sum), factors, y, rows, count);
        nzk_vector_mul(sum, sum, column_weights(tile, weights, 0), count);
        nzk_vector_add(b, b, sum, count);
    }
}
