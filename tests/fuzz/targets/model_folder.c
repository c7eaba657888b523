/* The files of a model's folder, but for its tokenizer. */
#include "prover/commands/chat_template.h"
#include "prover/model/checkpoint.h"
#include "prover/model/config.h"
#include "prover/model/folder.h"
#include "prover/model/safetensors.h"
#include "tests/fuzz/scene.h"

bool fuzz_safetensors(const uint8_t *data, size_t size)
{
    nzk_safetensors file = {0};
    nzk_error error;
    bool good = nzk_safetensors_parse(&file, data, size, &error) == NZK_OK;
    for (size_t i = 0; good && i < file.count; i++) {
        const nzk_safetensor *tensor = &file.tensors[i];
        fuzz_expect(tensor->rank <= NZK_MAX_RANK);
        fuzz_expect(tensor->data >= data && tensor->data <= data + size);
        fuzz_expect(tensor->size <= (size_t)(data + size - tensor->data));
    }
    nzk_safetensors_free(&file);
    return good;
}

/* Only one family's sizes fit the folder's weights, so the settings are also read without them. */
static bool read_settings(const char *folder)
{
    json_t *config = NULL, *generation = NULL;
    nzk_description description;
    nzk_unapplied unapplied = {0};
    nzk_error error;
    bool good =
        nzk_folder_read_json(&config, folder, "config.json", &error) == NZK_OK && config != NULL &&
        nzk_config_read(&description, config, &error) == NZK_OK &&
        nzk_folder_read_json(&generation, folder, "generation_config.json", &error) == NZK_OK &&
        (generation == NULL ||
         nzk_config_add_end_tokens(&description, generation, &error) == NZK_OK);
    if (good) {
        if (generation == NULL)
            nzk_config_add_usual_end_token(&description, config);
        fuzz_must(nzk_description_check(&description, &error), &error);
        fuzz_expect(nzk_config_score_divisor(&description, config) > 0);
        good = nzk_unapplied_find(&unapplied, folder, config, generation, &description, &error) ==
               NZK_OK;
    }
    nzk_unapplied_free(&unapplied);
    json_decref(generation);
    json_decref(config);
    return good;
}

/* The files below, with a form feed after each. An empty one is absent. Any rest is
 * model.safetensors. */
bool fuzz_config(const uint8_t *data, size_t size)
{
    static const char *const names[] = {
        "model/config.json", "model/generation_config.json", "model/tokenizer_config.json",
        "model/model.safetensors.index.json", "model/chat_template.jinja"};
    static bool laid;
    if (!laid) {
        (void)fuzz_put_stored("model/shard", "gemma3/model.safetensors");
        (void)fuzz_put_stored("model/tokenizer.json", "gemma3/tokenizer.json");
        laid = true;
    }
    fuzz_input in = {data, size};
    for (size_t i = 0; i < COUNT(names); i++) {
        fuzz_input file = fuzz_cut(&in, '\f');
        (void)fuzz_put(names[i], file.size > 0 ? file : (fuzz_input){0});
    }
    (void)fuzz_put("model/model.safetensors", in.size > 0 ? in : (fuzz_input){0});
    fuzz_path folder = fuzz_scratch("model");
    nzk_checkpoint *checkpoint = NULL;
    const char *format = NULL;
    nzk_error error;
    bool good = read_settings(folder.text);
    fuzz_expect(nzk_checkpoint_open(&checkpoint, folder.text, &error) != NZK_OK || good);
    nzk_checkpoint_close(checkpoint);
    bool known = nzk_model_chat_format(&format, folder.text, &error) == NZK_OK;
    fuzz_expect(known == (format != NULL));
    return good;
}
