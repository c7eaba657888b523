/* A unit's whole relation as one equation. With random weights on its rules,
 *     the sum of the summands <A, B>  +  a linear form in committed cells  =  0.
 * Each stage's sumcheck turns its summands into one value of the A's and one of the B's, and those
 * join the equation in their place. After the last stage only the linear form is left. Prover and
 * verifier both do this. docs/protocol/format2.md, "One equation". */
#ifndef NZK_PROOF2_EQUATION_H
#define NZK_PROOF2_EQUATION_H

#include "src/proof2/checks.h"

/* Cell (i, j) of a tensor with n columns weighs
 *     factor rows[i / period] columns[(i mod period) n + j].
 * Only a projection gives a period above 1. */
typedef struct {
    nzk_scalar factor;
    const nzk_scalar *rows, *columns;
    size_t period;
} nzk2_weighting;

/* The weights that have reached a tensor, and add up. */
typedef struct {
    nzk2_weighting *items;
    nzk_scalar **sums; /* for each item, its `columns` if they are a sum that is still growing */
    size_t count;
} nzk2_pending;

/* A part of the linear form: weighted cells of a series, with a period of 1. The place of cell
 * (i, j) is column start + i stride + j, counted from the start of `row`. */
typedef struct {
    size_t series, row, start;
    size_t lines, length, stride;
    nzk2_weighting weights;
} nzk2_term;

/* Entry k of the matrix's column p is bit k of plus[p] less bit k of minus[p]. */
typedef struct {
    uint8_t plus[NZK2_PROJECTION_ROWS / 8], minus[NZK2_PROJECTION_ROWS / 8];
} nzk2_projection_column;

typedef struct {
    nzk2_circuit *circuit;
    nzk2_rounds *rounds;
    nzk_vectors vectors;
    nzk2_projection_column *projection; /* as many columns as the longest line has cells */
    /* An entry e is its columns, less the commonest entry's, joined by powers of gamma. A cell's
     * committed inverse is e / (zeta - e). */
    nzk_scalar gamma, zeta;
    nzk_scalar **inverses; /* for each table and entry */
    /* Item g of the equation weighs omega^g alpha^row beta^column. */
    nzk_scalar alpha, beta, omega;
    nzk_scalar lookup_weight, *table_weights;
    nzk2_pending *pending; /* by the tensor's number */
    /* The linear form. `terms` start on a block, and so does each of their lines. `matrices` are
     * whole weight matrices and the inverses, whose rows a prover sums before anything else. */
    nzk2_term *terms, *matrices;
    size_t term_count, matrix_count;
    nzk_scalar constant; /* only a verifier finds all of it */
} nzk2_equation;

nzk2_equation *nzk2_equation_of(nzk2_circuit *circuit);

/* After the early rows. */
void nzk2_draw_projection(nzk2_equation *equation, nzk_transcript *transcript);
/* After the late rows and the counts. `tables` are the circuit's, unless the prover is dishonest.
 */
void nzk2_draw_lookups(nzk2_equation *equation, nzk_transcript *transcript,
                       const nzk_table *tables);
/* After the inverses: draws the weights, and carries them to the first stage's products. */
void nzk2_draw_weights(nzk2_equation *equation, nzk_transcript *transcript);

/* The weights of the lookups' equations, with a row for each strip of the keys. */
nzk2_weighting nzk2_lookup_weights(nzk2_equation *equation);

/* After a stage's sumcheck: adds mu A + mu^2 B at its point (summands.c). */
void nzk2_close_stage(nzk2_equation *equation, size_t stage);

/* The weights of a matmul, a selection, scores or a mix, which always have one row vector. */
nzk2_weighting nzk2_only_weights(const nzk2_equation *equation, const nzk_tensor *product);

/* linear_form.c */

/* Adds weighted cells to the equation. They wait at the tensor until nzk2_carry_weights. */
void nzk2_weigh(nzk2_equation *equation, const nzk_tensor *tensor, nzk2_weighting weights);
/* The same for `count` columns from `first` on, with a period of 1. */
void nzk2_weigh_columns(nzk2_equation *equation, const nzk_tensor *tensor, nzk2_weighting weights,
                        size_t first, size_t count);
/* Carries all waiting weights down to committed cells, or to a product, where they stay. */
void nzk2_carry_weights(nzk2_equation *equation);
void nzk2_weigh_plane(nzk2_equation *equation, nzk2_plane plane, nzk2_weighting weights);
void nzk2_weigh_committed(nzk2_equation *equation, const nzk2_committed *committed, size_t rows,
                          size_t columns, nzk2_weighting weights);
/* Adds `value` in each cell of a matrix. */
void nzk2_weigh_constant(nzk2_equation *equation, nzk_scalar value, size_t rows, size_t columns,
                         nzk2_weighting weights);
/* Adds a term that may start anywhere in its row, and must then have one line or no gaps. */
void nzk2_add_term(nzk2_equation *equation, nzk2_term term);
void nzk2_add_matrix(nzk2_equation *equation, size_t series, size_t length, nzk2_weighting weights);

static inline nzk2_weighting nzk2_scaled(nzk2_weighting weights, nzk_scalar factor)
{
    weights.factor = nzk_times(weights.factor, factor);
    return weights;
}

#endif
