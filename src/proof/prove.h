/* The prover's half of a relation's proof. */
#ifndef NZK_PROOF_PROVE_H
#define NZK_PROOF_PROVE_H

#include "src/proof/rows.h"
#include "src/proof/sumcheck.h"

/* It checks nothing: a false witness gives a proof that does not verify. */
void nzk_relation_prove(nzk_relation *relation, nzk_layout layout,
                        const nzk_scalar *weight_blinders,
                        const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT],
                        nzk_transcript *transcript, nzk_stopwatch *stopwatch);

/* About the most bytes that proving holds. */
size_t nzk_relation_memory(const nzk_layout *layout);

/* The product sumcheck and its last message (products.c). */
void nzk_prove_products(nzk_speaker *speaker, nzk_rows *rows);

/* The column sumcheck (columns.c). Returns the rows that the form reads, with their factors. */
nzk_claim_member *nzk_prove_columns(size_t *count, nzk_speaker *speaker, const nzk_rows *rows);

#endif
