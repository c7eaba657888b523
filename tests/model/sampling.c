/* The token that the head's relation accepts, over many nonces and positions. */
#include <math.h>

#include "src/layers/run.h"
#include "tests/model/fixture.h"

enum {
    DRAWS = 10000,
    LIKELY = 8,    /* tokens with a logit of their own */
    SPACING = 31,  /* between their ids */
    TOKENS = 256,  /* the toy's */
    POSITIONS = 50 /* drawn with each nonce */
};

static double logit_of(uint32_t token)
{
    static const double likely[LIKELY] = {-97, -98, -97.5, -99, -97, -100, -98.25, -96.5};
    return token % SPACING == 0 && token / SPACING < LIKELY ? likely[token / SPACING] : -102;
}

static size_t bin_of(uint32_t token)
{
    return logit_of(token) > -102 ? token / SPACING : LIKELY;
}

/* Pearson's statistic, with LIKELY degrees of freedom, against the softmax at `temperature`. */
static double misfit(const unsigned counts[LIKELY + 1], double temperature)
{
    double weights[LIKELY + 1] = {0}, total = 0, statistic = 0;
    for (uint32_t token = 0; token < TOKENS; token++) {
        weights[bin_of(token)] += exp(logit_of(token) / temperature);
        total += exp(logit_of(token) / temperature);
    }
    for (size_t bin = 0; bin <= LIKELY; bin++) {
        double expected = DRAWS * weights[bin] / total;
        statistic += (counts[bin] - expected) * (counts[bin] - expected) / expected;
    }
    return statistic;
}

static void draw(unsigned counts[LIKELY + 1], const nzk_description *description,
                 double temperature, test_random *random)
{
    nzk_layer_run run = {.description = description, .layer = description->blocks + 1};
    nzk_settings settings = {.max_tokens = POSITIONS,
                             .temperature = (uint32_t)lrint(temperature * NZK_TEMPERATURE_ONE),
                             .nonce_size = NZK_NONCE_MIN};
    int64_t logits[TOKENS];
    for (uint32_t token = 0; token < TOKENS; token++)
        logits[token] = llrint(ldexp(logit_of(token), (int)nzk_logit_fraction(description)));
    for (size_t i = 0; i < DRAWS; i++) {
        if (i % POSITIONS == 0)
            test_random_bytes(random, settings.nonce, settings.nonce_size);
        uint32_t token;
        nzk_error error;
        assert_ok(nzk_choose_token(&token, &run, logits, &settings, 1 + i % POSITIONS, &error),
                  &error);
        counts[bin_of(token)]++;
    }
}

static void sampled_tokens_follow_the_softmax(void **state)
{
    (void)state;
    nzk_checkpoint *toy = test_checkpoint_open(test_source_path("examples/toy-model"));
    test_random random = {1};
    static const double temperatures[] = {0.7, 1, 2.5};
    const double limit = 26.12; /* passed by chance once in 1,000 */
    for (size_t i = 0; i < sizeof temperatures / sizeof *temperatures; i++) {
        unsigned counts[LIKELY + 1] = {0};
        draw(counts, nzk_checkpoint_description(toy), temperatures[i], &random);
        assert_true(misfit(counts, temperatures[i]) < limit);
        assert_true(misfit(counts, 1.1 * temperatures[i]) > limit);
    }
    nzk_checkpoint_close(toy);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(sampled_tokens_follow_the_softmax)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
