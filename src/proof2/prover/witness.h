/* The prover's view of a unit's series: their cells and their rows' blinders. */
#ifndef NZK_PROOF2_PROVER_WITNESS_H
#define NZK_PROOF2_PROVER_WITNESS_H

#include "src/layers/timings.h"
#include "src/proof2/equation.h"

/* At most one of the arrays is set. The keys, their further columns and the inverses have none:
 * their cells follow from `entries`. */
typedef struct {
    nzk2_series shape;
    const int32_t *weights;
    const int64_t *integers;
    const nzk_scalar *scalars;
    const nzk_scalar *blinders; /* one for each row */
} nzk2_held;

/* Rows of one matrix whose lines have the same weights but for a factor, summed into a series of
 * one row. It stands in for them from then on, so that each weight is read once. */
typedef struct {
    size_t of_series;
    const nzk_scalar *of_weights; /* on all the matrix's lines */
    size_t series, lines;
    const nzk_scalar *line_weights;
} nzk2_stand_in;

typedef struct {
    nzk2_equation *equation;
    nzk2_held *held; /* the circuit's series, then the stand-ins */
    nzk2_stand_in *stand_ins;
    size_t held_count, stand_in_count;
    uint16_t *entries; /* for each cell of the keys' rows, its number in its strip's table */
    /* The circuit's tables. A dishonest witness adds entries, which have no count. */
    nzk_table *tables;
    int64_t *(*committed_columns)[NZK_TABLE_WIDTH_MAX]; /* of each, less its commonest entry */
    /* The lookups' A after the square: for each eight rows, the sum of sigma^a (inverse + 1). */
    const nzk_scalar *folded_inverses;
} nzk2_witness;

/* Takes the relation's values into series, and frees those that no sumcheck reads. The caller
 * gives the weights, boundaries and caches their cells and blinders in `held`. */
nzk2_witness *nzk2_witness_of(nzk2_equation *equation);

/* Cuts a tensor's values, which it has in either form, into the limbs of `committed`. */
void nzk2_fill_limbs(nzk2_witness *witness, const nzk2_committed *committed,
                     const nzk_tensor *values);

/* After the projection's matrix is drawn: finds its sums (projection.c), and then the counts. */
void nzk2_fill_sums(nzk2_witness *witness);
void nzk2_fill_counts(nzk2_witness *witness);

/* `count` cells of a series of integers, from a place that is counted from the start of `row`. They
 * are in `buffer` unless they lie in memory as they are. NULL if they are known to be all 0. */
const int64_t *nzk2_read_cells(int64_t *buffer, const nzk2_witness *witness, size_t series,
                               size_t row, size_t start, size_t count);

/* Sends all rows, and draws the challenges between them (commit.c). */
void nzk2_send_rows(nzk2_witness *witness, nzk_transcript *transcript, nzk_stopwatch *stopwatch);

/* Makes the stand-ins of a matrix under these weights on its lines, unless they are there already.
 * Returns the first; the others follow it (stand_ins.c). */
size_t nzk2_stand_ins_for(size_t *count, nzk2_witness *witness, size_t series, size_t length,
                          const nzk_scalar *line_weights);

#endif
