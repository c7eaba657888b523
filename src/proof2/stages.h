/* Which products each product sumcheck proves, and how many rounds that takes. None of it needs a
 * challenge, so a proof's length is known before it is read. docs/protocol/format2.md, "Stages".
 *
 * A *summand* is the inner product of two matrices A and B of one shape. Each product in the
 * relation gives one, and the lookups together give one. A stage's sumcheck leaves a claim on the
 * operands of its summands, and products within those operands belong to later stages. */
#ifndef NZK_PROOF2_STAGES_H
#define NZK_PROOF2_STAGES_H

#include "src/proof2/circuit.h"

enum {
    NZK2_STAGES_MAX = 3,
    NZK2_PARTS = 8 /* the first message of a stage folds this many rows into one */
};

/* Cell-by-cell summands put row i of their operands in part i mod 8, at line i / 8. The others
 * lie in part 0. Cell j of a line has the index offset + j + 4^low_digits line. */
typedef struct {
    nzk_tensor *product; /* NULL for the lookups, whose rows are the keys' */
    size_t lines, length;
    size_t low_digits, digits, offset;
} nzk2_summand;

typedef struct {
    nzk2_summand *summands; /* by falling digits, so that each offset is a multiple of its size */
    size_t count, digits;
} nzk2_stage;

typedef struct {
    nzk2_stage stages[NZK2_STAGES_MAX];
    size_t count;
} nzk2_stages;

nzk2_stages nzk2_stages_of(const nzk2_circuit *circuit);

static inline bool nzk2_is_in_parts(const nzk2_summand *summand)
{
    return summand->product == NULL || summand->product->kind == NZK_TENSOR_PRODUCT;
}

#endif
