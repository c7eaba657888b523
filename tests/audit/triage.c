#include "audit/triage.h"

#include <math.h>

#include "audit/phrases.h"
#include "audit/selection.h"
#include "tests/support/support.h"

static const double scores[] = {21, 5, 9, 0.5, 3, 3, 14, 1, 7, 2, 30, 4.5};
enum {
    BLOCKS = sizeof scores / sizeof *scores
};

static nzk_triage plan(nzk_triage_mode mode, uint32_t budget, const double *values, uint32_t blocks)
{
    nzk_triage triage;
    nzk_error error;
    assert_ok(nzk_triage_plan(&triage, mode, budget, values, blocks, &error), &error);
    return triage;
}

/* The chance of each set of blocks after each draw, straight from the definition. */
static void enumerate(double chances[BLOCKS], uint32_t budget)
{
    static double reach[1 << BLOCKS];
    for (unsigned set = 0; set < 1U << BLOCKS; set++)
        reach[set] = set == 0;
    for (unsigned set = 0; set < 1U << BLOCKS; set++) {
        double left = 0;
        for (unsigned b = 0; b < BLOCKS; b++)
            left += (set >> b & 1) != 0 ? 0 : scores[b];
        for (unsigned b = 0; b < BLOCKS && (uint32_t)__builtin_popcount(set) < budget; b++) {
            if ((set >> b & 1) == 0) {
                reach[set | 1U << b] += reach[set] * scores[b] / left;
                chances[b] += reach[set] * scores[b] / left;
            }
        }
    }
}

static void sample_chances_are_exact(void **state)
{
    (void)state;
    for (uint32_t budget = 1; budget <= BLOCKS; budget++) {
        double exact[BLOCKS] = {0};
        enumerate(exact, budget);
        nzk_triage triage = plan(NZK_TRIAGE_SAMPLE, budget, scores, BLOCKS);
        for (unsigned b = 0; b < BLOCKS; b++)
            require(fabs(triage.chance[b] - exact[b]) < 1e-9);
    }
}

static void draws_follow_the_chances_in_every_mode(void **state)
{
    (void)state;
    enum {
        DRAWS = 20000,
        BUDGET = 5
    };
    const nzk_digest run = {{1}};
    for (nzk_triage_mode mode = 0; mode < NZK_TRIAGE_MODE_COUNT; mode++) {
        nzk_triage triage = plan(mode, BUDGET, scores, BLOCKS);
        double caught[BLOCKS] = {0}, covered = 0;
        for (uint64_t seed = 0; seed < DRAWS; seed++) {
            unsigned chosen = 0;
            nzk_triage_draw(&triage, seed, &run);
            for (unsigned b = 0; b < BLOCKS; b++) {
                chosen += triage.chosen[b];
                caught[b] += triage.chosen[b];
            }
            assert_int_equal(chosen, BUDGET);
            covered += triage.coverage;
        }
        for (unsigned b = 0; b < BLOCKS; b++) {
            double p = triage.chance[b];
            require(fabs(caught[b] - DRAWS * p) <= 4 * sqrt(DRAWS * p * (1 - p)));
            require(p >= nzk_triage_catches_worst(&triage, 1) - 1e-12);
        }
        require(fabs(covered / DRAWS - triage.expected_coverage) < 0.005);
        require(fabs(nzk_triage_catches_average(&triage, 1) - (double)BUDGET / BLOCKS) < 1e-9);
    }
}

static void the_largest_model_and_odd_scores_fill_the_budget(void **state)
{
    (void)state;
    double values[NZK_MAX_BLOCKS] = {1e300, 1e300, 1e-300};
    for (uint32_t b = 100; b < NZK_MAX_BLOCKS; b++)
        values[b] = 1e297 * b;
    for (nzk_triage_mode mode = 0; mode < NZK_TRIAGE_MODE_COUNT; mode++) {
        nzk_triage triage = plan(mode, 200, values, NZK_MAX_BLOCKS);
        nzk_triage_draw(&triage, 7, &(nzk_digest){{0}});
        double total = 0;
        unsigned chosen = 0;
        for (uint32_t b = 0; b < NZK_MAX_BLOCKS; b++) {
            total += triage.chance[b];
            chosen += triage.chosen[b];
        }
        assert_int_equal(chosen, 200);
        require(fabs(total - 200) < 1e-6);
    }
}

static void repeated_audits_add_up_but_never_to_certainty(void **state)
{
    (void)state;
    nzk_triage uniform = plan(NZK_TRIAGE_UNIFORM, 6, NULL, BLOCKS);
    require(fabs(nzk_triage_catches_worst(&uniform, 10) - 1023.0 / 1024) < 1e-12);
    assert_string_equal(nzk_say_chance(nzk_triage_catches_worst(&uniform, 100)).text, "99.9%");
    nzk_triage topk = plan(NZK_TRIAGE_TOPK, 6, scores, BLOCKS);
    nzk_triage_draw(&topk, 0, &(nzk_digest){{0}});
    assert_string_equal(nzk_say_chosen(&topk).text, "1-3,7,9,11");
    assert_string_equal(nzk_say_chance(nzk_triage_catches_worst(&topk, 100)).text, "0%");
    assert_string_equal(nzk_say_chance(nzk_triage_catches_average(&topk, 100)).text, "50%");
    assert_string_equal(nzk_say_chance(0.29).text, "29%");
    assert_string_equal(nzk_say_chance(0.189).text, "18%");
    assert_string_equal(nzk_say_chance(1e-9).text, "<0.1%");
}

static void a_budget_in_percent_rounds_up(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint32_t blocks, chosen;
    } cases[] = {{"50%", 12, 6}, {"50.1%", 12, 7}, {" 1 % ", 12, 1}, {"100%", 256, 256},
                 {"10%", 30, 3}, {"7%", 100, 7},   {"5", 12, 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        nzk_budget budget;
        nzk_error error;
        assert_ok(nzk_budget_parse(&budget, cases[i].text, &error), &error);
        assert_int_equal(nzk_budget_blocks(&budget, cases[i].blocks), cases[i].chosen);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sample_chances_are_exact),
        cmocka_unit_test(draws_follow_the_chances_in_every_mode),
        cmocka_unit_test(the_largest_model_and_odd_scores_fill_the_budget),
        cmocka_unit_test(repeated_audits_add_up_but_never_to_certainty),
        cmocka_unit_test(a_budget_in_percent_rounds_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
