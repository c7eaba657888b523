/* A provider commits to weights, or to an input, that take one value out of its range, and proves
 * all else honestly. The mock prover names the one rule that this breaks, the real verifier rejects
 * the proof, and a verifier without that rule accepts it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/proof2/gadgets.h"
#include "tests/proof2/forger.h"
#include "tests/rules/excesses.h"

enum {
    WEIGHT_FRACTION = 12,
    /* A projection admits values 2^NZK2_LINE_BITS times the whole width of their range. */
    BEYOND_PROJECTION = 4 << NZK2_LINE_BITS
};

static nzk_description description_of(const excess *plan)
{
    nzk_description d = small_description(plan->architecture);
    d.width = EXCESS_WIDTH;
    d.hidden = d.head_size = d.vocabulary = 2;
    d.heads = d.kv_heads = 1;
    d.rotary_turns[0] = d.rotary_pairs > 0 ? UINT64_C(1) << 61 : 0;
    for (nzk_number n = 0; n < NZK_NUMBER_COUNT; n++) {
        nzk_format least, most;
        nzk_number_limits(&least, &most, n);
        if (nzk_number_is_used(d.architecture, n))
            d.formats[n] = (nzk_format){least.fraction, (n == plan->narrow ? least : most).range};
    }
    require(d.formats[NZK_NUMBER_WEIGHT].fraction == WEIGHT_FRACTION);
    return d;
}

static test_text *text_of_zeros(const excess *plan)
{
    test_text *text = test_text_new(description_of(plan), 1);
    for (uint32_t layer = 0; layer < TEXT_LAYERS; layer++) {
        nzk_layer_shape shape;
        nzk_layer_shape_of(&shape, &text->description, layer);
        for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++)
            if (shape.tensors[role].lines > 0)
                memset(test_text_weights(text, layer, role), 0,
                       shape.tensors[role].lines * shape.tensors[role].width * sizeof(int32_t));
    }
    memset(text->tokens, 0, sizeof text->tokens);
    test_text_answer(text, 2, 1);
    return text;
}

/* Decoding would refuse these values, so they go in afterwards. */
static void put_in(test_text *text, const excess *plan, double factor)
{
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++)
        if (plan->ones >> role & 1)
            *test_text_weights(text, plan->layer, role) = 1 << WEIGHT_FRACTION;
    for (size_t i = 0; i < EXCESS_WEIGHTS && plan->weights[i].value != 0; i++)
        *test_text_weights(text, plan->layer, plan->weights[i].role) =
            (int32_t)ldexp(factor * plan->weights[i].value, WEIGHT_FRACTION);
    small_model_commit(text->halves[plan->layer / 2]);
    if (plan->layer == TEXT_EMBEDDING)
        return;
    test_boundary *input = &text->outputs[plan->layer - 1];
    double first = plan->input[0] != 0 ? plan->input[0] : 1;
    for (size_t i = 0; i < EXCESS_WIDTH; i++)
        input->cells[EXCESS_WIDTH + i] =
            (int64_t)ldexp(i == 0 ? first : plan->input[1],
                           (int)text->description.formats[NZK_NUMBER_RESIDUAL].fraction);
    test_text_commit(text, input, plan->layer - 1);
}

static const char *const *partners;

static void drop_partners(nzk_relation *relation)
{
    for (size_t i = 0; partners != NULL && i < EXCESS_PARTNERS && partners[i] != NULL; i++)
        forger_drop_rule(relation, partners[i]);
}

typedef struct {
    char rule[48];
    bool objects;
} attempt;

static void hear(void *context, const char *name, bool holds)
{
    attempt *own = context;
    own->objects |= !holds;
    if (!holds && strcmp(name, own->rule) != 0)
        fail_msg("%s objects to the cheat on %s", name, own->rule);
}

static void expect_caught(const excess *plan, bool projected)
{
    attempt own = {0};
    const nzk_tamper tamper = {.context = &own, .checked = hear};
    (void)snprintf(own.rule, sizeof own.rule, "%s.%s", plan->tensor, projected ? "small" : "range");
    /* Beside an exact range the quotients are projected, so that they have room to spare. */
    test_limits = (nzk2_limits){.unit_load = SIZE_MAX,
                                .certificate_load = SIZE_MAX,
                                .projected_cells = plan->is_quotient && !projected ? SIZE_MAX : 0};
    partners = projected ? plan->partners : NULL;
    test_text *text = text_of_zeros(plan);
    put_in(text, plan, projected ? BEYOND_PROJECTION : 1);

    forger_use((forgery){.weaken_relation = drop_partners});
    if (test_cheat_verifies(text, plan->layer, &tamper))
        fail_msg("the verifier accepts a cheat on %s", own.rule);
    if (!own.objects)
        fail_msg("%s does not object", own.rule);
    forger_use((forgery){.weaken_relation = drop_partners, .dropped_rule = own.rule});
    if (!test_cheat_verifies(text, plan->layer, &tamper))
        fail_msg("the cheat fails even without %s", own.rule);
    test_text_free(text);
}

static void no_value_leaves_its_range(void **state)
{
    (void)state;
    for (size_t i = 0; i < excess_count; i++)
        expect_caught(&excesses[i], false);
}

static void no_quotient_is_too_large_for_its_projection(void **state)
{
    (void)state;
    for (size_t i = 0; i < excess_count; i++)
        if (excesses[i].is_quotient)
            expect_caught(&excesses[i], true);
}

int main(void)
{
    nzk_threads_set(1); /* the units are tiny, and a second thread would only wait */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_value_leaves_its_range),
        cmocka_unit_test(no_quotient_is_too_large_for_its_projection),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
