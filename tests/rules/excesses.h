/* For each rule that only limits a value's size, a model and an input on which that value alone is
 * too large. No change of a single cell gets past the other rules, so the search in
 * tests/proof2/mutations.c finds no cheat for these. tests/rules/sizes.c proves each. */
#ifndef NZK_TESTS_RULES_EXCESSES_H
#define NZK_TESTS_RULES_EXCESSES_H

#include "tests/proof2/text.h"

enum {
    EXCESS_WIDTH = 4,
    EXCESS_WEIGHTS = 2,
    EXCESS_PARTNERS = 3
};

/* The text has two positions. Every weight is 0 but the first of each tensor named here, and so is
 * the input at position 0. Values are real numbers. */
typedef struct {
    const char *tensor;
    /* A quotient has the rule "TENSOR.range", or once it is projected, "TENSOR.small". Any other
     * tensor has only the first. */
    bool is_quotient;
    nzk_architecture architecture;
    uint32_t layer;
    nzk_number narrow; /* gets its least range, and all other numbers their greatest */
    unsigned ones;     /* bit r is set if role r's weight is 1 */
    struct {
        nzk_role role;
        double value; /* 0 in an unused place */
    } weights[EXCESS_WEIGHTS];
    double input[2]; /* position 1's first cell, or 0 for 1; then each of its others */
    /* Rules that also object to any integer too large for the projection. */
    const char *partners[EXCESS_PARTNERS];
} excess;

extern const excess excesses[];
extern const size_t excess_count;

#endif
