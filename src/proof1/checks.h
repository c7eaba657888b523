/* The hidden messages M_j of a proof, and the linear checks on their slots. All become one
 * claim,
 *     sum over checks i of lambda^i (left side - right side) = 0,
 * about the point  sum of f_j row_j + sum of rho^j M_j,  which the inner-product argument
 * proves. docs/protocol/format1.md, "The checks". */
#ifndef NZK_PROOF1_CHECKS_H
#define NZK_PROOF1_CHECKS_H

#include "src/commit/ipa.h"
#include "src/proof1/equation.h"
#include "src/sumcheck/grid.h"

enum {
    NZK1_PRODUCT_SLOTS = 4, /* a, b, a mask for a, and the mask times b */
    NZK1_DIGITS_MAX = (NZK_AUXILIARY_COUNT - NZK1_PRODUCT_SLOTS) / NZK_GRID_SLOTS
};

/* The messages are the product sumcheck's grids, the product, and the column sumcheck's grids. */
typedef struct {
    size_t product_digits, column_digits;
    nzk_digit digits[NZK1_DIGITS_MAX]; /* those of the products, then those of the columns */
    nzk_scalar e, z, mu;               /* z = a + e mask, which the proof shows */
} nzk1_challenges;

/* What the inner-product argument must show: <a, vector> = value. Here a is the rows summed
 * under their factors, followed by the slots of each message times its factor. */
typedef struct {
    nzk_scalar message_factors[NZK1_DIGITS_MAX + 1];
    nzk_scalar slot_values[NZK_AUXILIARY_COUNT];
    nzk_scalar point[2 * NZK1_DIGITS_MAX];
    nzk_ipa_vector vector;
    nzk_scalar value;
} nzk1_last_claim;

/* Sets the two counts of digits. Ends the job if the grids would need more slots than exist. */
nzk1_challenges nzk1_challenges_start(const nzk1_circuit *circuit, const nzk1_layout *layout);
size_t nzk1_message_count(const nzk1_challenges *challenges);
/* How many slots the earlier messages take. `message` counts from 0, and may be the number of
 * messages, which gives the slots of all. */
size_t nzk1_slots_before(const nzk1_challenges *challenges, size_t message);

/* After every message: draws lambda and rho, and joins all checks into one. */
void nzk1_join_checks(nzk1_last_claim *out, const nzk1_challenges *challenges,
                      const nzk1_equation *equation, nzk_transcript *transcript);

#endif
