/* The prover's half of a relation's proof. docs/protocol/format1.md, "The proof". */
#ifndef NZK_PROOF1_PROVER_PROVE_H
#define NZK_PROOF1_PROVER_PROVE_H

#include "src/proof1/prover/rows.h"
#include "src/proof1/prover/sumcheck.h"

/* It checks nothing: a false witness gives a proof that does not verify. */
void nzk1_relation_prove(nzk1_circuit *circuit, nzk1_layout layout,
                         const nzk_scalar *weight_blinders,
                         const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT],
                         nzk_transcript *transcript, nzk_stopwatch *stopwatch);

/* About the most bytes that proving holds. */
size_t nzk1_relation_memory(const nzk1_layout *layout);

/* The product sumcheck and its last message (products.c). */
void nzk1_prove_products(nzk1_sender *sender, nzk1_rows *rows);

/* The column sumcheck (columns.c). Returns the rows that the form reads, with their factors. */
nzk1_term_member *nzk1_prove_columns(size_t *count, nzk1_sender *sender, const nzk1_rows *rows);

#endif
