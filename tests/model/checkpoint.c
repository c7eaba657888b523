#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "prover/model/safetensors.h"
#include "prover/model/weights.h"
#include "tests/model/fixture.h"

static void assert_refused(const char *folder, const char *part)
{
    nzk_checkpoint *checkpoint;
    nzk_error error;
    assert_fails(nzk_checkpoint_open(&checkpoint, folder, &error), NZK_BAD_INPUT, &error, part);
    assert_null(checkpoint);
}

static const char *copy_toy(void)
{
    test_model model = test_model_toy();
    return test_model_save(&model);
}

static void write_in(const char *folder, const char *name, const char *text)
{
    test_write(test_in_folder(folder, name), text, strlen(text));
}

static void names_may_have_a_prefix_and_buffers_are_ignored(void **state)
{
    (void)state;
    test_model model = test_model_toy();
    json_t *embedding = json_object_get(model.header, "wte.weight");
    json_object_set(model.header, "transformer.wte.weight", embedding);
    json_object_set(model.header, "lm_head.weight", embedding);
    json_object_del(model.header, "wte.weight");
    json_object_set_new(model.header, "h.0.attn.bias",
                        test_json("{'dtype': 'BOOL', 'shape': [4], 'data_offsets': [0, 4]}"));
    nzk_checkpoint *checkpoint = test_checkpoint_open(test_model_save(&model));
    assert_string_equal(nzk_checkpoint_tensor(checkpoint, 0, NZK_TOKEN_EMBEDDING)->name,
                        "transformer.wte.weight");
    nzk_checkpoint_close(checkpoint);
}

static void rename_tensor(test_model *model, const char *from, const char *to)
{
    json_object_set(model->header, to, json_object_get(model->header, from));
    json_object_del(model->header, from);
}

static void names_of_a_compiled_model_are_read(void **state)
{
    (void)state;
    test_model model = test_model_toy();
    rename_tensor(&model, "wte.weight", "_orig_mod.transformer.wte.weight");
    rename_tensor(&model, "h.0.ln_1.bias", "h.0._orig_mod.ln_1.bias");
    nzk_checkpoint_close(test_checkpoint_open(test_model_save(&model)));
    model = test_model_toy();
    json_object_set(model.header, "_orig_mod.wte.weight",
                    json_object_get(model.header, "wte.weight"));
    assert_refused(test_model_save(&model), "also under _orig_mod");
}

static void *read_with_signals_blocked(void *checkpoint)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, NULL);
    float line[64];
    nzk_cells_read(line, nzk_checkpoint_tensor(checkpoint, 0, NZK_TOKEN_EMBEDDING), 255, 1);
    return NULL;
}

static bool cut_is_survived(const char *folder, off_t size)
{
    nzk_checkpoint *checkpoint = test_checkpoint_open(folder);
    nzk_format format = nzk_checkpoint_description(checkpoint)->formats[NZK_NUMBER_WEIGHT];
    nzk_weight_store *store;
    nzk_error error;
    require(nzk_weight_store_open(&store, checkpoint, format, 0, &error) == NZK_OK);
    nzk_checkpoint_ignore_dates(checkpoint);
    require(truncate(test_in_folder(folder, "model.safetensors"), size) == 0);
    pthread_t worker;
    require(pthread_create(&worker, NULL, read_with_signals_blocked, checkpoint) == 0);
    pthread_join(worker, NULL);
    const nzk_layer_weights *weights;
    bool refused = nzk_weights_acquire(&weights, store, 1, &error) == NZK_SYSTEM;
    nzk_weight_store_close(store);
    nzk_checkpoint_close(checkpoint);
    return refused && strstr(error.message, "model.safetensors was cut short") != NULL;
}

static void a_file_that_is_cut_while_mapped_gives_an_error(void **state)
{
    (void)state;
    const char *folder = copy_toy();
    struct stat facts;
    require(stat(test_in_folder(folder, "model.safetensors"), &facts) == 0);
    assert_true(cut_is_survived(folder, facts.st_size - 1)); /* raises no signal */
    assert_true(cut_is_survived(copy_toy(), 0));
}

static void a_file_that_is_written_while_mapped_gives_an_error(void **state)
{
    (void)state;
    const char *folder = copy_toy();
    nzk_checkpoint *checkpoint = test_checkpoint_open(folder);
    const char *path = test_in_folder(folder, "model.safetensors");
    nzk_error error;
    assert_ok(nzk_checkpoint_check(checkpoint, &error), &error);
    require(utimes(path, (const struct timeval[]){{1, 0}, {1, 0}}) == 0);
    assert_fails(nzk_checkpoint_check(checkpoint, &error), NZK_SYSTEM, &error, "was changed");
    require(unlink(path) == 0);
    test_write(path, "new", 3);
    assert_ok(nzk_checkpoint_check(checkpoint, &error), &error);
    nzk_checkpoint_close(checkpoint);
}

static void end_tokens_of_both_files_count(void **state)
{
    (void)state;
    test_model model = test_model_toy();
    json_object_set_new(model.config, "eos_token_id", json_integer(10));
    const char *folder = test_model_save(&model);
    write_in(folder, "generation_config.json", "\xef\xbb\xbf{\"eos_token_id\": [33, 4]}\r\n");
    nzk_checkpoint *checkpoint = test_checkpoint_open(folder);
    const nzk_description *description = nzk_checkpoint_description(checkpoint);
    assert_int_equal(description->end_token_count, 3);
    assert_memory_equal(description->end_tokens, ((uint32_t[]){4, 10, 33}), 3 * sizeof(uint32_t));
    nzk_checkpoint_close(checkpoint);
}

static void wrong_tensors_are_named(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"h.3.ln_2.bias", NULL, "lacks the tensor transformer.h.3.ln_2.bias"},
        {"h.4.ln_1.bias", "{'dtype': 'F16', 'shape': [64], 'data_offsets': [0, 128]}", "no part"},
        {"ln_f.bias", "{'dtype': 'I16', 'shape': [64], 'data_offsets': [0, 128]}", "type I16"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [1, 64], 'data_offsets': [0, 128]}",
         "shape [1, 64], but config.json gives [64]"},
        {"lm_head.weight", "{'dtype': 'F16', 'shape': [256, 64], 'data_offsets': [2, 32770]}",
         "tie_word_embeddings"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [64], 'data_offsets': [0, 126]}", "malformed"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [64], 'data_offsets': [-128, 0]}", "malformed"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [64], 'data_offsets': [128, 0]}", "malformed"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [4294967296, 4294967296], 'data_offsets': [0, 0]}",
         "malformed"},
        {"ln_f.bias", "{'dtype': 'F16', 'shape': [1,1,1,1,1,1,1,1,1], 'data_offsets': [0, 2]}",
         "malformed"},
        {"ln_f.bias", "[]", "malformed"},
        {"ln_f.bias",
         "{'dtype': 'F16', 'shape': [64],"
         "'data_offsets': [9223372036854775679, 9223372036854775807]}",
         "cut off"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_model model = test_model_toy();
        if (cases[i][1] == NULL)
            json_object_del(model.header, cases[i][0]);
        else
            json_object_set_new(model.header, cases[i][0], test_json(cases[i][1]));
        assert_refused(test_model_save(&model), cases[i][2]);
    }
}

static void a_cut_off_file_is_refused(void **state)
{
    (void)state;
    const char *folder = copy_toy();
    static const struct {
        off_t size;
        const char *part;
    } cuts[] = {{400000, "cut off"}, {100, "cut off"}, {8, "not a safetensors"}, {0, "empty"}};
    for (size_t i = 0; i < sizeof cuts / sizeof *cuts; i++) {
        require(truncate(test_in_folder(folder, "model.safetensors"), cuts[i].size) == 0);
        assert_refused(folder, cuts[i].part);
    }
}

static void other_kinds_of_file_are_explained(void **state)
{
    (void)state;
    const char *folder = copy_toy();
    assert_refused(test_in_folder(folder, "model.safetensors"), "give the model's folder");
    assert_refused(test_in_folder(folder, "absent"), "No such file");
    require(remove(test_in_folder(folder, "tokenizer.json")) == 0);
    assert_refused(folder, "no tokenizer.json");
    require(remove(test_in_folder(folder, "config.json")) == 0);
    assert_refused(folder, "no config.json");
    write_in(folder, "model.safetensors",
             "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 548105171\n");
    assert_refused(folder, "git lfs pull");
    require(remove(test_in_folder(folder, "model.safetensors")) == 0);
    assert_refused(folder, "has no model.safetensors");
    write_in(folder, "pytorch_model.bin", "PK");
    assert_refused(folder, "PyTorch");
    write_in(folder, "small.gguf", "GGUF\x03...........");
    assert_refused(folder, "GGUF");
    assert_refused(test_in_folder(folder, "small.gguf"), "GGUF");
}

static void shards_stay_in_their_folder(void **state)
{
    (void)state;
    const char *folder = copy_toy(), *index = "model.safetensors.index.json";
    nzk_bytes file = test_read(test_in_folder(folder, "model.safetensors"));
    require(remove(test_in_folder(folder, "model.safetensors")) == 0);
    test_write(test_in_folder(folder, "one"), file.data, file.size);
    test_write(test_in_folder(folder, "two"), file.data, file.size);
    nzk_bytes_free(&file);
    write_in(folder, index, "{\"weight_map\": {\"a\": \"one\", \"b\": \"one\"}}");
    nzk_checkpoint_close(test_checkpoint_open(folder));
    write_in(folder, index, "{\"weight_map\": {\"a\": \"one\", \"b\": \"two\"}}");
    assert_refused(folder, "another shard");
    write_in(folder, index, "{\"weight_map\": {\"a\": \"one\", \"b\": \"three\"}}");
    assert_refused(folder, "three: No such file");
    write_in(folder, index, "{\"weight_map\": {\"a\": \"../one\"}}");
    assert_refused(folder, "does not name a file in the folder");
    write_in(folder, index, "{}");
    assert_refused(folder, "weight_map");
}

static void no_damaged_header_points_outside_the_file(void **state)
{
    (void)state;
    static const char header[] =
        "{\"a\":{\"dtype\":\"F32\",\"shape\":[2,3],\"data_offsets\":[8,32]"
        "},\"b\":{\"dtype\":\"BF16\",\"shape\":[4],\"data_offsets\":[0,8]}}";
    test_random random = {1};
    size_t size = 8 + strlen(header) + 32, accepted = 0;
    for (int round = 0; round < 20000; round++) {
        uint8_t *file = calloc(size, 1);
        require(file != NULL);
        file[0] = (uint8_t)strlen(header);
        memcpy(file + 8, header, sizeof header);
        for (int change = 0; change <= round % 2; change++)
            file[test_random_below(&random, size - 32)] =
                (uint8_t) "0123456789-,e.\"]"[test_random_below(&random, 17)];
        nzk_safetensors found = {0};
        if (nzk_safetensors_parse(&found, file, size, NULL) == NZK_OK) {
            accepted++;
            for (const nzk_safetensor *t = found.tensors; t < found.tensors + found.count; t++)
                assert_true(t->data > file && t->data + t->size <= file + size);
        }
        nzk_safetensors_free(&found);
        free(file);
    }
    assert_in_range(accepted, 100, 10000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_may_have_a_prefix_and_buffers_are_ignored),
        cmocka_unit_test(names_of_a_compiled_model_are_read),
        cmocka_unit_test(a_file_that_is_cut_while_mapped_gives_an_error),
        cmocka_unit_test(a_file_that_is_written_while_mapped_gives_an_error),
        cmocka_unit_test(end_tokens_of_both_files_count),
        cmocka_unit_test(wrong_tensors_are_named),
        cmocka_unit_test(a_cut_off_file_is_refused),
        cmocka_unit_test(other_kinds_of_file_are_explained),
        cmocka_unit_test(shards_stay_in_their_folder),
        cmocka_unit_test(no_damaged_header_points_outside_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
