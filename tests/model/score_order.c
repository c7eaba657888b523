#include "prover/analysis/score_order.h"

#include <math.h>

#include "tests/support/support.h"

static void spearman_goes_by_rank(void **state)
{
    (void)state;
    const double rising[] = {1, 2, 3, 4, 5}, flat[] = {2, 2, 2, 2, 2};
    assert_true(nzk_spearman(rising, (double[]){-9, 0, 0.1, 50, 1e9}, 5) == 1);
    assert_true(nzk_spearman(rising, (double[]){5, 4, 3, 2, 1}, 5) == -1);
    /* 1 - 6 (1 + 1 + 1 + 1) / (5 (25 - 1)) */
    assert_true(fabs(nzk_spearman(rising, (double[]){2, 1, 4, 3, 5}, 5) - 0.8) < 1e-12);
    /* The ranks are 1, 2, 3.5, 5 and 3.5. */
    assert_true(fabs(nzk_spearman(rising, (double[]){5, 6, 7, 8, 7}, 5) - 8 / sqrt(95)) < 1e-12);
    assert_true(isnan(nzk_spearman(rising, flat, 5)));
    assert_true(isnan(nzk_spearman(rising, rising, 1)));
}

static void a_tie_for_the_top_counts_once(void **state)
{
    (void)state;
    const double values[] = {2, 3, 1, 2};
    assert_true(nzk_top_share(values, 4, 2) == 0.625);
    assert_true(nzk_top_share(values, 4, 4) == 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spearman_goes_by_rank),
        cmocka_unit_test(a_tie_for_the_top_counts_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
