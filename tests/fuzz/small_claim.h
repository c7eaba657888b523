/* A small model and a statement, chosen by an input's bytes. Any bytes give values in range. */
#ifndef NZK_TESTS_FUZZ_SMALL_CLAIM_H
#define NZK_TESTS_FUZZ_SMALL_CLAIM_H

#include "src/model/description.h"
#include "src/statement/statement.h"
#include "tests/fuzz/input.h"

enum {
    FUZZ_ANCESTORS = 2,
    FUZZ_TOKENS = 160 /* room for a prompt with all that ancestors proved, and its answer */
};

/* The description may still fail its check. The statement points into `tokens`. */
void fuzz_choose_description(nzk_description *out, fuzz_input *in);
void fuzz_choose_statement(nzk_statement *out, uint32_t tokens[FUZZ_TOKENS], fuzz_input *in);

/* Gives that statement what format 2 adds: ancestors, filters, keyed noise, or no answer. It
 * lengthens the model's context to fit. */
void fuzz_choose_turn(nzk_statement *out, uint32_t tokens[FUZZ_TOKENS],
                      nzk_ancestor room[FUZZ_ANCESTORS], nzk_description *description,
                      fuzz_input *in);

#endif
