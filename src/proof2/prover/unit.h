/* One unit's proof, up to what it leaves to open, and the folding of such claims.
 * docs/protocol/format2.md, "A unit's proof" and "Folding". */
#ifndef NZK_PROOF2_PROVER_UNIT_H
#define NZK_PROOF2_PROVER_UNIT_H

#include "src/proof2/prover/sumcheck.h"
#include "src/proof2/prover/witness.h"

/* P = <a, G> + blinder W, and V = <a, b> U + value_blinder W. Both vectors have a cell for each
 * column and each slot. */
typedef struct {
    size_t length;
    nzk_scalar *a, *b;
    nzk_scalar blinder, value_blinder;
} nzk2_open_claim;

/* After nzk2_send_rows: sends every message. It checks nothing: a false witness gives a proof that
 * does not verify. `out` starts with its length, and with zeros in its vectors. */
void nzk2_send_messages(nzk2_open_claim *out, nzk2_witness *witness, nzk_transcript *transcript,
                        nzk_stopwatch *stopwatch);

/* Sends the cross term of two claims, draws x, and adds x times the new one to the old (fold.c). */
nzk_status nzk2_fold(nzk2_open_claim *old, const nzk2_open_claim *added, nzk_transcript *transcript,
                     nzk_error *error);

/* One stage's product sumcheck (products.c). */
void nzk2_prove_stage(nzk2_sender *sender, nzk2_witness *witness, size_t stage);

/* The column sumcheck. Sets the columns of a, and the blinder, to the sum of the rows under their
 * factors (columns.c). */
void nzk2_prove_columns(nzk2_open_claim *out, nzk2_sender *sender, nzk2_witness *witness);

#endif
