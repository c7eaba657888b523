/* Top-p's maximum is a whole number of steps, and only its range says so. This prover commits to
 * half a step, which modulo q is a number of 254 bits. Each mass is then read from another place on
 * its chord, and that moves a token across the edge of p. */
#include <math.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/commit/pedersen.h"
#include "src/layers/masses.h"
#include "src/statement/settings.h"
#include "tests/proof2/forger.h"
#include "tests/sampling/head.h"

enum {
    BEST,
    SECOND,
    FRACTION = 34,
    TEMPERATURE = 4,
    STEP_SHIFT = 30, /* a step is 1/16 */
    HALF_STEP = 1 << (STEP_SHIFT - 1)
};

/* The best lies on a step, and the second halfway between two. The others have no mass. */
static const double logits[HEAD_TOKENS] = {3,    3 - 17.0 / 32, -200, -200, -200, -200,
                                           -200, -200,          -200, -200, -200};

static bool cheating;
static const nzk_tensor *maximum; /* in the prover's last relation */
static const nzk2_held *forged_row;

static bool is_maximum(const nzk_rule *rule)
{
    return strncmp(rule->name, "mass.maximum", strlen("mass.maximum")) == 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
WRAPPED(nzk_sum_of);
WRAPPED(nzk_commit_integers);

/* A tensor holds integers, so the prover adds its half where the steps become units of a logit. All
 * that follows is then computed from the false maximum. */
nzk_tensor *__wrap_nzk_sum_of(nzk_relation *relation, nzk_wide constant, const nzk_addend *addends,
                              size_t count)
{
    if (cheating && relation->evaluator != NULL && relation->rule_count > 0 &&
        is_maximum(&relation->rules[relation->rule_count - 1]) &&
        addends->tensor == relation->rules[relation->rule_count - 1].tensors[0]) {
        maximum = addends->tensor;
        constant += HALF_STEP;
    }
    return __real_nzk_sum_of(relation, constant, addends, count);
}

nzk_status __wrap_nzk_commit_integers(nzk_point *out, const int64_t *values, size_t count,
                                      const nzk_scalar *blinder, nzk_error *error)
{
    if (forged_row == NULL || values != forged_row->integers)
        return __real_nzk_commit_integers(out, values, count, blinder, error);
    const nzk_scalar *cells = forged_row->scalars;
    forged_row = NULL;
    return nzk_commit_scalars(out, cells, 0, count, blinder, error);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* A cell of its own takes any scalar. No limbs add up to a half, so with limbs the prover can only
 * commit to the whole steps. */
static void commit_to_a_half(nzk2_witness *witness)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    const nzk2_plane *plane = circuit->committed[maximum->number]->values;
    if (plane == NULL)
        return;
    nzk2_held *row = &witness->held[NZK2_VALUE_PLANES];
    require(row->shape.rows == 1);
    nzk_scalar *cells = nzk_new(circuit->arena, nzk_scalar, row->shape.row_length);
    for (size_t i = 0; i < row->shape.cells; i++)
        cells[i] = nzk_integer(row->integers[i]);
    cells[plane->start] = nzk_plus(cells[plane->start], divided(nzk_scalar_one, nzk_integer(2)));
    row->scalars = cells;
    forged_row = row;
}

static void drop_the_range(nzk_relation *relation)
{
    for (size_t i = 0; i < relation->rule_count; i++)
        if (is_maximum(&relation->rules[i]))
            relation->rules[i].kind = NZK_RULE_WITNESS;
}

/* The least p, in millionths, that keeps the second token under the true maximum. */
static void find_edge(nzk_arena *arena, void *edge)
{
    const nzk_mass_table *table =
        nzk_mass_table_of(arena, FRACTION, TEMPERATURE * NZK_TEMPERATURE_ONE);
    require(table->step_shift == STEP_SHIFT);
    nzk_wide best = nzk_mass_at(table, 0), second = nzk_mass_at(table, (nzk_wide)17 * HALF_STEP);
    *(uint32_t *)edge = (uint32_t)(NZK_TOP_P_ONE * best / (best + second)) + 1;
}

static void half_a_step_cannot_drop_the_winner(void **state)
{
    (void)state;
    nzk_error error;
    nzk_settings settings = head_settings(TEMPERATURE, 0, 0, 0);
    assert_ok(nzk_arena_run(find_edge, &settings.top_p, &error), &error);
    const nzk_description description = small_description(NZK_PHI);
    int64_t cells[HEAD_TOKENS];
    for (size_t v = 0; v < HEAD_TOKENS; v++)
        cells[v] = llround(ldexp(logits[v], FRACTION));
    while (head_choice(&description, cells, &settings) != SECOND)
        require(++settings.nonce[0] != 0);
    test_text *text = head_with_logits(logits, settings);
    const nzk_tamper lenient = {0};
    assert_int_equal(text->statement.answer_tokens[0], SECOND);
    assert_true(test_cheat_verifies(text, TEXT_HEAD, NULL));

    /* Without the half, the want of a range is of no use. */
    text->statement.answer_tokens[0] = BEST;
    forger_use((forgery){.weaken_relation = drop_the_range});
    assert_false(test_cheat_verifies(text, TEXT_HEAD, &lenient));

    cheating = true;
    forger_use((forgery){.change_witness = commit_to_a_half});
    assert_false(test_cheat_verifies(text, TEXT_HEAD, &lenient));
    forger_use((forgery){.change_witness = commit_to_a_half, .weaken_relation = drop_the_range});
    assert_true(test_cheat_verifies(text, TEXT_HEAD, &lenient));
    test_text_free(text);
}

int main(void)
{
    nzk_threads_set(1); /* the wrapped functions share their state */
    const struct CMUnitTest tests[] = {cmocka_unit_test(half_a_step_cannot_drop_the_winner)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
