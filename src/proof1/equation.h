/* A whole relation as one equation. With random weights on its constraints,
 *     the sum over summands of <A, B>  +  a linear form  =  0,
 * where each A and B is a public linear image of committed cells. The product sumcheck leaves
 * one value of the A's and one of the B's, which join the form. Prover and verifier both do
 * this. docs/protocol/format1.md, "One equation". */
#ifndef NZK_PROOF1_EQUATION_H
#define NZK_PROOF1_EQUATION_H

#include "src/commit/transcript.h"
#include "src/proof1/layout.h"
#include "src/sumcheck/weighting.h"

/* Rows of one weight matrix, summed into a row of their own. */
typedef struct {
    nzk_role role;
    nzk_scalar *factors; /* one for each of its rows */
    nzk1_plane plane;
} nzk1_folded_row;

/* One product of the equation. A and B have `lines` lines of `length` cells. */
typedef struct {
    /* It comes from a product or from a lookup. The other pointer is NULL. */
    nzk_tensor *product;
    const nzk1_lookup *lookup;
    nzk_weighting weighting; /* of the product's cells, or of the lookup's inverse equations */
    size_t lines, length;
    size_t folded_row; /* which of the equation's folded rows a matmul's B reads */
} nzk1_summand;

/* One plane of a term. */
typedef struct {
    nzk_scalar factor;
    size_t row; /* the committed row in which the plane starts */
} nzk1_term_member;

/* A part of the linear form: planes of one shape, in the same columns of different committed
 * rows, under the same weights. Its value is
 *     the sum over members, i and j of factor rows[i] columns[j] (the member's cell i, j). */
typedef struct {
    nzk1_plane shape; /* only its sizes count, and its start, which is below the row length */
    const nzk_scalar *rows, *columns;
    nzk1_term_member *members;
    size_t member_count;
} nzk1_term;

/* Addresses are enough, because nzk_vectors gives equal requests one array. A miss only costs
 * time. */
static inline bool nzk1_same_weights(const nzk1_term *a, const nzk1_term *b)
{
    return a->rows == b->rows && a->columns == b->columns && a->shape.rows == b->shape.rows &&
           a->shape.columns == b->shape.columns && a->shape.stride == b->shape.stride;
}

typedef struct {
    nzk1_circuit *circuit;
    nzk1_layout layout;
    nzk_vectors vectors;
    /* An entry is its columns joined by powers of gamma; its inverse is 1 / (zeta - entry). */
    nzk_scalar gamma, zeta;
    /* Constraint g weighs omega^g alpha^row beta^column. */
    nzk_scalar alpha, beta, omega;
    nzk_scalar **differences, **inverses; /* for each table: zeta - entry, and its inverse */
    nzk_scalar *table_weights; /* for each table: the power of omega that weighs its sums */
    nzk1_summand *summands;
    nzk1_folded_row *folded_rows; /* numbered from layout.rows on */
    nzk1_term *terms;             /* the linear form is their sum plus the constant */
    size_t summand_count, folded_row_count, term_count;
    nzk_scalar constant;
    bool summands_closed; /* from then on, a product would have degree 3 or more */
} nzk1_equation;

/* The sumcheck's digits: those within a summand, then those that number the summands. */
typedef struct {
    size_t inner, total;
} nzk1_product_digits;

nzk1_equation nzk1_equation_start(nzk1_circuit *circuit, nzk1_layout layout);

/* After the witness rows: draws gamma and zeta, and inverts the entries of `tables`, which are the
 * relation's own unless the prover is dishonest. */
void nzk1_equation_draw_lookups(nzk1_equation *equation, nzk_transcript *transcript,
                                const nzk_table *tables);

/* After the inverse rows: draws the weights, and finds the summands and the linear form. */
void nzk1_equation_draw_weights(nzk1_equation *equation, nzk_transcript *transcript);

/* It needs no challenge, so a proof's length is known before the proof is read. */
nzk1_product_digits nzk1_product_digits_of(const nzk1_circuit *circuit);

/* After the product sumcheck: the form becomes A(digits) + mu B(digits) + mu^2 form. */
void nzk1_equation_close(nzk1_equation *equation, const nzk_digit *digits, nzk_scalar mu);

/* These add weighted cells to the linear form (linear_form.c). A product adds a summand instead. */
void nzk1_form_add(nzk1_equation *equation, nzk_tensor *tensor, nzk_weighting weighting);
void nzk1_form_add_plane(nzk1_equation *equation, const nzk1_plane *plane, nzk_weighting weighting);
void nzk1_form_add_constant(nzk1_equation *equation, nzk_weighting weighting, size_t rows,
                            size_t columns);
void nzk1_form_scale(nzk1_equation *equation, nzk_scalar factor);

/* Sums a weight matrix's committed rows into one *folded* row, so that they are read once. Line
 * l of the matrix weighs weights[l], which are powers or a basis: then every row's weights are a
 * multiple of the first row's, and line l of the folded row weighs weights[l] too. Returns its
 * number among the folded rows. */
size_t nzk1_fold_rows(nzk1_equation *equation, nzk_role role, const nzk_scalar *weights);

/* The summand that proves a tensor of degree 2, without its weighting. */
nzk1_summand nzk1_summand_of(nzk_tensor *product);

/* Moves the folded rows' factors, at the end of `factors`, onto the weight rows. */
void nzk1_unfold_factors(nzk_scalar *factors, const nzk1_equation *equation);

#endif
