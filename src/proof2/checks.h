/* A unit's hidden messages, and the linear checks on them that the opening proves.
 * docs/protocol/format2.md, "The checks".
 *
 * Each stage sends its square, its grids and its product. Then come the column sumcheck's grids.
 * Message j is a commitment over its own slots, which are the generators after the columns. */
#ifndef NZK_PROOF2_CHECKS_H
#define NZK_PROOF2_CHECKS_H

#include "src/proof2/stages.h"
#include "src/sumcheck/grid.h"

enum {
    NZK2_SQUARE_SLOTS = NZK2_PARTS * NZK2_PARTS, /* [a][b] = <part a of A, part b of B> */
    NZK2_PRODUCT_SLOTS = 4,                      /* a, b, a mask for a, and the mask times b */
    NZK2_SLOTS = 768,
    NZK2_DIGITS_MAX = 16, /* of one sumcheck */
    NZK2_MESSAGES_MAX = (NZK2_STAGES_MAX + 1) * (NZK2_DIGITS_MAX + 2)
};

typedef struct {
    nzk_scalar sigma, kappa; /* part a of A weighs sigma^a, and part b of B kappa^b */
    nzk_digit digits[NZK2_DIGITS_MAX];
    nzk_scalar e, z, mu; /* z = a + e mask, which the proof shows */
} nzk2_stage_challenges;

typedef struct {
    nzk2_stages stages;
    size_t column_digits, message_count;
    size_t first_slots[NZK2_MESSAGES_MAX + 1]; /* of each message, and the end */
    nzk2_stage_challenges by_stage[NZK2_STAGES_MAX];
    nzk_digit column_point[NZK2_DIGITS_MAX];
} nzk2_rounds;

nzk2_rounds *nzk2_rounds_of(const nzk2_circuit *circuit);

/* What a unit leaves to open. With P the rows under their factors plus the messages under these,
 * and b the basis at the column point followed by slot_values, it claims <P's cells, b> = value. */
typedef struct {
    nzk_scalar message_factors[NZK2_MESSAGES_MAX];
    nzk_scalar slot_values[NZK2_SLOTS];
    nzk_scalar value;
} nzk2_last_claim;

/* After every message: draws lambda and rho, and joins all checks into one. `constant` is the
 * linear form's. */
void nzk2_join_checks(nzk2_last_claim *out, const nzk2_rounds *rounds, nzk_scalar constant,
                      nzk_transcript *transcript);

#endif
