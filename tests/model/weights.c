#include "prover/model/weights.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/base/parallel.h"
#include "tests/model/fixture.h"

enum {
    TOY_LAYERS = 6
};

static const nzk_format format = {16, 15};

typedef struct {
    nzk_checkpoint *checkpoint;
    nzk_weight_store *store;
} opened;

static opened open_store(const char *folder, nzk_format weight_format, size_t budget)
{
    opened out = {.checkpoint = test_checkpoint_open(folder)};
    nzk_error error;
    assert_ok(nzk_weight_store_open(&out.store, out.checkpoint, weight_format, budget, &error),
              &error);
    return out;
}

static void close_store(opened model)
{
    nzk_weight_store_close(model.store);
    nzk_checkpoint_close(model.checkpoint);
}

static const nzk_layer_weights *acquire(opened model, uint32_t layer)
{
    const nzk_layer_weights *weights;
    nzk_error error;
    assert_ok(nzk_weights_acquire(&weights, model.store, layer, &error), &error);
    return weights;
}

/* The toy with the first cell of one tensor changed. */
static const char *toy_with(const char *tensor, uint16_t half)
{
    test_model model = test_model_toy();
    memcpy(test_model_cells(&model, tensor), &half, sizeof half);
    return test_model_save(&model);
}

static void check_tensor(const nzk_layer_weights *weights, nzk_role role,
                         const nzk_stored_tensor *tensor, double scale)
{
    float *line = calloc(tensor->width, sizeof *line);
    require(line != NULL);
    double largest = 0;
    for (size_t l = 0; l < tensor->lines; l++) {
        nzk_cells_read(line, tensor, l, 1);
        for (size_t i = 0; i < tensor->width; i++) {
            assert_true(weights->tensors[role][l * tensor->width + i] == rint(line[i] * scale));
            largest = fmax(largest, fabs(rint(line[i] * scale)));
        }
    }
    assert_true(weights->largest[role] == largest);
    free(line);
}

static void check_model(const char *folder, double query_scale)
{
    opened model = open_store(folder, format, 0);
    for (uint32_t layer = 0; layer < nzk_layer_count(nzk_checkpoint_description(model.checkpoint));
         layer++) {
        const nzk_layer_weights *weights = acquire(model, layer);
        for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++) {
            const nzk_stored_tensor *tensor = nzk_checkpoint_tensor(model.checkpoint, layer, role);
            bool query = role == NZK_QUERY || role == NZK_QUERY_BIAS;
            if (tensor->lines == 0)
                assert_null(weights->tensors[role]);
            else
                check_tensor(weights, role, tensor, 65536 * (query ? query_scale : 1));
        }
        nzk_weights_release(model.store, layer);
    }
    close_store(model);
}

static void integers_are_the_rounded_weights(void **state)
{
    (void)state;
    check_model(test_source_path("examples/toy-model"), 1);
}

static void queries_take_their_part_of_the_scale(void **state)
{
    (void)state;
    check_model(test_data_path("models/gpt2-tiny"), 4 / sqrt(12));
    check_model(test_data_path("models/phi-tiny"), 8 / sqrt(40));
}

static void find_checksums(nzk_weights_checksum out[TOY_LAYERS], const char *folder)
{
    opened model = open_store(folder, format, 0);
    for (uint32_t layer = 0; layer < TOY_LAYERS; layer++) {
        acquire(model, layer);
        out[layer] = nzk_weights_checksum_of(model.store, layer);
        nzk_weights_release(model.store, layer);
    }
    close_store(model);
}

static void one_weight_changes_the_checksums_of_its_layers(void **state)
{
    (void)state;
    nzk_weights_checksum plain[TOY_LAYERS], block[TOY_LAYERS], tied[TOY_LAYERS];
    find_checksums(plain, test_source_path("examples/toy-model"));
    find_checksums(block, toy_with("h.2.mlp.c_proj.bias", 0x4000));
    find_checksums(tied, toy_with("wte.weight", 0x4000));
    for (uint32_t layer = 0; layer < TOY_LAYERS; layer++) {
        assert_int_equal(memcmp(&plain[layer], &block[layer], sizeof *plain) != 0, layer == 3);
        assert_int_equal(memcmp(&plain[layer], &tied[layer], sizeof *plain) != 0,
                         layer == 0 || layer == TOY_LAYERS - 1);
    }
    /* Keys store the checksums, so they may never change. */
    char text[33];
    assert_string_equal(nzk_hex_encode(text, &plain[TOY_LAYERS - 1], sizeof *plain),
                        "ba8b2b89e57f6e4c8f25edf983aea318");
}

static void weights_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    static const struct {
        uint16_t half;
        const char *part;
    } cases[] = {{0x7c00, "h.0.ln_1.weight holds a weight that is infinite"},
                 {0xfe00, "not a number"},
                 {0xcc00, "--format weight=16:5"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        opened model =
            open_store(toy_with("h.0.ln_1.weight", cases[i].half), (nzk_format){16, 4}, 0);
        const nzk_layer_weights *weights;
        nzk_error error;
        for (int attempt = 0; attempt < 2; attempt++)
            assert_fails(nzk_weights_acquire(&weights, model.store, 1, &error), NZK_BAD_INPUT,
                         &error, cases[i].part);
        close_store(model);
    }
}

typedef struct {
    opened model;
    nzk_weights_checksum checksums[TOY_LAYERS];
    atomic_size_t right;
} crowd;

static void visit(void *context, size_t index)
{
    crowd *c = context;
    uint32_t layer = (uint32_t)(index * index / 7 % TOY_LAYERS);
    const nzk_layer_weights *weights;
    if (nzk_weights_acquire(&weights, c->model.store, layer, NULL) != NZK_OK)
        return;
    nzk_weights_checksum found = nzk_weights_checksum_of(c->model.store, layer);
    c->right += memcmp(&found, &c->checksums[layer], sizeof found) == 0;
    nzk_weights_release(c->model.store, layer);
}

static void threads_share_a_store_within_its_budget(void **state)
{
    (void)state;
    size_t budget = 500000; /* two blocks */
    crowd c = {.model = open_store(test_source_path("examples/toy-model"), format, budget)};
    find_checksums(c.checksums, test_source_path("examples/toy-model"));
    nzk_parallel_for(300, visit, &c);
    assert_int_equal(c.right, 300);
    assert_in_range(nzk_weight_store_resident(c.model.store), 1, budget);
    close_store(c.model);
}

int main(void)
{
    nzk_threads_set(4);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_are_the_rounded_weights),
        cmocka_unit_test(queries_take_their_part_of_the_scale),
        cmocka_unit_test(one_weight_changes_the_checksums_of_its_layers),
        cmocka_unit_test(weights_that_do_not_fit_are_refused),
        cmocka_unit_test(threads_share_a_store_within_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
