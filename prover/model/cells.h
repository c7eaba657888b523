/* From the cells of a checkpoint to floats and integers, with the same result on every CPU. */
#ifndef NZK_PROVER_MODEL_CELLS_H
#define NZK_PROVER_MODEL_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    NZK_F32,
    NZK_F16,
    NZK_BF16
} nzk_cell_type;

static inline size_t nzk_cell_size(nzk_cell_type type)
{
    return type == NZK_F32 ? 4 : 2;
}

/* A [lines][width] tensor in a mapped file. Cell [l][i] is the stored cell l * stride + i, or
 * i * stride + l if transposed. */
typedef struct {
    const char *name;    /* as in the file */
    const uint8_t *data; /* not aligned */
    nzk_cell_type type;
    size_t lines, width, stride;
    bool transposed;
} nzk_stored_tensor;

/* Lines first to first + count - 1, as [count][width]. */
void nzk_cells_read(float *out, const nzk_stored_tensor *tensor, size_t first, size_t count);

/* The same lines times scale, rounded to the nearest integer with ties to even. Returns the largest
 * absolute value before scaling, which is not finite if a cell is not. The integers are right only
 * if all of them fit. */
float nzk_cells_round(int32_t *out, const nzk_stored_tensor *tensor, size_t first, size_t count,
                      double scale);

/* Takes the tensor's pages out of the resident memory. It can still be read. */
void nzk_cells_drop(const nzk_stored_tensor *tensor);

#endif
