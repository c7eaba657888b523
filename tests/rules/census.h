/* Every rule that a layer of format 2 can have, found by building the relations as a verifier does:
 * for each architecture, extreme of the number formats, gadget set, half, kind of segment, private
 * prompt and filter. Programs that use it link with $(WITH_TEST_LIMITS). */
#ifndef NZK_TESTS_RULES_CENSUS_H
#define NZK_TESTS_RULES_CENSUS_H

#include "tests/proof2/text.h"

enum {
    CENSUS_RULES_MAX = 400,
    CENSUS_NAME_SIZE = 48
};

/* Rules of one name in one kind of layer count as one. A plain witness and a range of no bits are
 * left out, since no value can break them. */
typedef struct {
    nzk_layer_kind layer;
    nzk_rule_kind kind;
    char name[CENSUS_NAME_SIZE];
} census_rule;

typedef struct {
    census_rule rules[CENSUS_RULES_MAX];
    size_t count;
} census;

/* It changes `test_limits`. */
void census_take(census *out);

/* The rule's place in the list, or the list's length. */
size_t census_find(const census *all, nzk_layer_kind layer, const char *name);

#endif
