/* A run's shortcuts, its own softmax and its parts, give the integers of the relation's gadgets. */
#include "src/layers/run.h"

#include <stdlib.h>

#include "src/base/parallel.h"
#include "tests/layers/small_model.h"

enum {
    POSITIONS = 150 /* three bands of the gadget, and ten parts */
};

static size_t gadget_calls;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
__typeof__(nzk_weigh_values_by_head) __real_nzk_weigh_values_by_head,
    __wrap_nzk_weigh_values_by_head;

nzk_fixed __wrap_nzk_weigh_values_by_head(nzk_builder *builder, nzk_fixed q, nzk_fixed k,
                                          nzk_fixed v)
{
    gadget_calls++;
    return __real_nzk_weigh_values_by_head(builder, q, k, v);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

typedef struct {
    small_model *model;
    size_t cells;
    int64_t *input, *results[2]; /* each result is the output, then the middle */
    uint32_t ranges[NZK_NUMBER_COUNT];
} trial;

static trial trial_new(nzk_description description, uint64_t seed)
{
    description.context = POSITIONS;
    trial out = {small_model_new(description, seed),
                 .cells = (size_t)POSITIONS * description.width};
    out.input = calloc(5 * out.cells, sizeof *out.input);
    require(out.input != NULL);
    out.results[0] = out.input + out.cells;
    out.results[1] = out.input + 3 * out.cells;
    test_random random = {seed};
    const int64_t one = INT64_C(1) << description.formats[NZK_NUMBER_RESIDUAL].fraction;
    for (size_t i = 0; i < out.cells; i++)
        out.input[i] = (int64_t)test_random_below(&random, 2 * (uint64_t)one) - one;
    return out;
}

static void trial_free(trial *job)
{
    free(job->input);
    small_model_free(job->model);
}

/* Asking for the ranges keeps a run on the gadgets. */
static nzk_status run_all(trial *job, bool by_gadgets, size_t batch, nzk_error *error)
{
    const nzk_description *d = &job->model->description;
    const nzk_layer_run run = {d, SMALL_BLOCK, &job->model->weights[SMALL_BLOCK],
                               by_gadgets ? job->ranges : NULL, NULL};
    int64_t *output = job->results[by_gadgets];
    nzk_kv_cache cache = {0};
    nzk_status status = NZK_OK;
    gadget_calls = 0;
    for (size_t t = 0; status == NZK_OK && t < POSITIONS; t += batch)
        status =
            nzk_run_block(output + t * d->width, output + job->cells + t * d->width, &run, &cache,
                          job->input + t * d->width, nzk_smaller(batch, POSITIONS - t), error);
    nzk_kv_cache_free(&cache);
    return status;
}

static void expect_same(trial *job)
{
    const size_t batches[] = {1, 37, POSITIONS};
    nzk_error error;
    assert_ok(run_all(job, true, POSITIONS, &error), &error);
    assert_int_equal(gadget_calls, 1);
    for (size_t i = 0; i < 3; i++) {
        test_random_bytes(&(test_random){i}, job->results[0], 2 * job->cells * sizeof *job->input);
        assert_ok(run_all(job, false, batches[i], &error), &error);
        assert_int_equal(gadget_calls, 0);
        assert_memory_equal(job->results[0], job->results[1], 2 * job->cells * sizeof *job->input);
    }
}

/* Smaller queries spread the softmax over more keys. */
static void every_cut_gives_the_gadgets_integers(void **state)
{
    (void)state;
    for (unsigned k = 0; k < 4 * NZK_ARCHITECTURE_COUNT; k++) {
        nzk_description d = small_description((nzk_architecture)(k / 4));
        if (k & 1) {
            d.head_size = 8;
            d.heads *= 2;
            d.kv_heads *= 2;
        }
        trial job = trial_new(d, k);
        for (size_t i = 0; k & 2 && i < (size_t)d.heads * d.head_size * d.width; i++)
            job.model->cells[SMALL_BLOCK][NZK_QUERY][i] /= 32;
        expect_same(&job);
        trial_free(&job);
    }
}

static void a_score_is_refused_exactly_where_its_range_ends(void **state)
{
    (void)state;
    trial job = trial_new(small_description(NZK_GPT2), 1);
    nzk_error error;
    assert_ok(run_all(&job, true, POSITIONS, &error), &error);
    uint32_t *range = &job.model->description.formats[NZK_NUMBER_SCORE].range;
    *range = job.ranges[NZK_NUMBER_SCORE];
    require(*range > 5);
    expect_same(&job);
    --*range;
    assert_fails(run_all(&job, false, POSITIONS, &error), NZK_BAD_INPUT, &error,
                 "layer 1: a score's distance from its row's maximum reaches");
    trial_free(&job);
}

/* The part fails in its first norm, while later ones wait for its keys. */
static void a_failing_part_stops_the_others(void **state)
{
    (void)state;
    for (size_t position = 0; position < POSITIONS; position += 37) {
        trial job = trial_new(small_description(NZK_GPT2), 2);
        job.input[position * job.model->description.width] = INT64_C(1) << 50;
        nzk_error error;
        assert_fails(run_all(&job, false, POSITIONS, &error), NZK_BAD_INPUT, &error,
                     "layer 1: norm.mean reaches");
        trial_free(&job);
    }
}

int main(void)
{
    nzk_threads_set(4);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cut_gives_the_gadgets_integers),
        cmocka_unit_test(a_score_is_refused_exactly_where_its_range_ends),
        cmocka_unit_test(a_failing_part_stops_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
