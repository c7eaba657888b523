#include "tests/model/fixture.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/file.h"
#include "src/base/json.h"

test_model test_model_toy(void)
{
    test_model model = {0};
    model.config = json_load_file(test_source_path("examples/toy-model/config.json"), 0, NULL);
    nzk_bytes file = test_read(test_source_path("examples/toy-model/model.safetensors"));
    uint64_t size;
    memcpy(&size, file.data, sizeof size);
    model.header = json_loadb((const char *)file.data + sizeof size, size, 0, NULL);
    nzk_bytes_append(&model.body, file.data + sizeof size + size, file.size - sizeof size - size);
    nzk_bytes_free(&file);
    require(model.config != NULL && model.header != NULL && !model.body.failed);
    return model;
}

uint8_t *test_model_cells(const test_model *model, const char *name)
{
    const json_t *offsets = json_object_get(json_object_get(model->header, name), "data_offsets");
    require(offsets != NULL);
    return model->body.data + json_integer_value(json_array_get(offsets, 0));
}

const char *test_in_folder(const char *folder, const char *name)
{
    static char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

const char *test_model_save(test_model *model)
{
    static unsigned saved;
    char name[32];
    (void)snprintf(name, sizeof name, "model %u", ++saved);
    const char *folder = test_temp_path(name);
    nzk_error error;
    assert_ok(nzk_make_folders(folder, &error), &error);
    require(json_dump_file(model->config, test_in_folder(folder, "config.json"), 0) == 0);
    nzk_bytes tokenizer = test_read(test_source_path("examples/toy-model/tokenizer.json"));
    test_write(test_in_folder(folder, "tokenizer.json"), tokenizer.data, tokenizer.size);
    nzk_bytes header = {0}, file = {0};
    nzk_json_append(&header, model->header, false);
    nzk_bytes_append_u64(&file, header.size);
    nzk_bytes_append(&file, header.data, header.size);
    nzk_bytes_append(&file, model->body.data, model->body.size);
    test_write(test_in_folder(folder, "model.safetensors"), file.data, file.size);
    nzk_bytes_free(&tokenizer);
    nzk_bytes_free(&header);
    nzk_bytes_free(&file);
    nzk_bytes_free(&model->body);
    json_decref(model->config);
    json_decref(model->header);
    return folder;
}

json_t *test_json(const char *text)
{
    char *copy = strdup(text);
    require(copy != NULL);
    for (char *quote = copy; (quote = strchr(quote, '\'')) != NULL;)
        *quote = '"';
    json_t *value = json_loads(copy, 0, NULL);
    free(copy);
    require(value != NULL);
    return value;
}

nzk_checkpoint *test_checkpoint_open(const char *folder)
{
    nzk_checkpoint *checkpoint;
    nzk_error error;
    assert_ok(nzk_checkpoint_open(&checkpoint, folder, &error), &error);
    return checkpoint;
}
