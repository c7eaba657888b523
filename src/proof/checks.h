/* The hidden messages of a proof, and the linear checks on them that the opening proves. */
#ifndef NZK_PROOF_CHECKS_H
#define NZK_PROOF_CHECKS_H

#include "src/commit/ipa.h"
#include "src/proof/equation.h"

enum {
    NZK_GRID_SLOTS = 9,    /* a sumcheck message: degree 2 in each of two variables */
    NZK_PRODUCT_SLOTS = 4, /* a, b, a mask for a, and the mask times b */
    NZK_DIGITS_MAX = (NZK_AUXILIARY_COUNT - NZK_PRODUCT_SLOTS) / NZK_GRID_SLOTS
};

/* The messages are the product sumcheck's grids, the product, and the column sumcheck's grids. */
typedef struct {
    size_t product_digits, column_digits;
    nzk_digit digits[NZK_DIGITS_MAX]; /* those of the products, then those of the columns */
    nzk_scalar e, z, mu;              /* z = a + e mask, which the proof shows */
} nzk_dialogue;

/* What is left to open: <(sum of the rows' columns, scaled slots), vector> = value. */
typedef struct {
    nzk_scalar message_factors[NZK_DIGITS_MAX + 1];
    nzk_scalar slot_values[NZK_AUXILIARY_COUNT];
    nzk_scalar point[2 * NZK_DIGITS_MAX];
    nzk_ipa_vector vector;
    nzk_scalar value;
} nzk_last_claim;

nzk_dialogue nzk_dialogue_start(const nzk_relation *relation, const nzk_layout *layout);
size_t nzk_message_count(const nzk_dialogue *dialogue);
/* Of the messages before this one, which may be the count. */
size_t nzk_slots_before(const nzk_dialogue *dialogue, size_t message);

void nzk_draw_digit(nzk_digit *out, nzk_transcript *transcript);

/* After every message: draws lambda and rho, and joins all checks into one. */
void nzk_join_checks(nzk_last_claim *out, const nzk_dialogue *dialogue,
                     const nzk_equation *equation, nzk_transcript *transcript);

#endif
