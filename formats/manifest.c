#include "formats/manifest.h"

#include <stdlib.h>
#include <string.h>

#include "formats/yaml.h"
#include "src/base/text.h"
#include "src/statement/settings.h"

nzk_layer_kind nzk_manifest_kind(const nzk_manifest *manifest, uint32_t layer)
{
    if (layer == 0)
        return NZK_EMBEDDING;
    return layer + 1 < manifest->layer_count ? NZK_BLOCK : NZK_HEAD;
}

static bool has_middle(const nzk_manifest *manifest, uint32_t layer)
{
    return manifest->statement.split && nzk_manifest_kind(manifest, layer) == NZK_BLOCK;
}

unsigned nzk_manifest_halves(nzk_half out[2], const nzk_manifest *manifest, uint32_t layer)
{
    bool split = has_middle(manifest, layer);
    out[0] = split ? NZK_ATTENTION_HALF : NZK_WHOLE;
    out[1] = split ? NZK_MLP_HALF : NZK_WHOLE;
    return split ? 2 : 1;
}

static void read_prompt(nzk_statement *out, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    const nzk_yaml_node *commitment = nzk_yaml_find(yaml, node, "prompt_commitment");
    out->private_prompt = commitment != NULL;
    if (out->private_prompt) {
        nzk_yaml_hex(&out->prompt_commitment, sizeof out->prompt_commitment, yaml, commitment);
        out->prompt_length =
            nzk_yaml_u32(yaml, nzk_yaml_get(yaml, node, "prompt_length"), 1, NZK_MAX_TOKENS);
    } else {
        nzk_yaml_text(&out->prompt, yaml, nzk_yaml_get(yaml, node, "prompt"), NZK_MAX_TEXT);
        out->prompt_length =
            nzk_yaml_tokens(&out->prompt_tokens, yaml, nzk_yaml_get(yaml, node, "prompt_tokens"));
    }
}

static uint32_t read_temperature(nzk_yaml *yaml, const nzk_yaml_node *node)
{
    const char *word = nzk_yaml_word(yaml, node);
    uint32_t temperature = 0;
    char shortest[NZK_TEMPERATURE_TEXT];
    bool parsed = nzk_temperature_parse(&temperature, word, NULL) == NZK_OK;
    nzk_temperature_format(shortest, temperature);
    if (!parsed || strcmp(word, shortest) != 0)
        nzk_yaml_refuse(yaml, node,
                        "temperature is \"%.40s\"; it must be a decimal from 0 to 100 in its "
                        "shortest form, with at most 6 places",
                        word);
    return temperature;
}

static void read_settings(nzk_settings *out, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    out->max_tokens = nzk_yaml_u32(yaml, nzk_yaml_get(yaml, node, "max_tokens"), 1, UINT32_MAX);
    out->temperature = read_temperature(yaml, nzk_yaml_get(yaml, node, "temperature"));
    const nzk_yaml_node *nonce = nzk_yaml_find(yaml, node, "nonce");
    if (nonce == NULL)
        return;
    size_t size = strlen(nzk_yaml_word(yaml, nonce)) / 2;
    if (size < NZK_NONCE_MIN || size > NZK_NONCE_MAX) {
        nzk_yaml_refuse(yaml, nonce, "nonce must be from %d to %d bytes", NZK_NONCE_MIN,
                        NZK_NONCE_MAX);
        return;
    }
    nzk_yaml_hex(out->nonce, size, yaml, nonce);
    out->nonce_size = size;
}

static nzk_stop read_stop(nzk_yaml *yaml, const nzk_yaml_node *node)
{
    const char *word = nzk_yaml_word(yaml, node);
    for (nzk_stop stop = NZK_STOP_LIMIT; stop <= NZK_STOP_END_TOKEN; stop++)
        if (strcmp(word, nzk_stop_name(stop)) == 0)
            return stop;
    nzk_yaml_refuse(yaml, node, "stop is \"%.40s\"; it must be limit or end-token", word);
    return NZK_STOP_LIMIT;
}

static void read_statement(nzk_statement *out, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    read_prompt(out, yaml, node);
    nzk_yaml_text(&out->answer, yaml, nzk_yaml_get(yaml, node, "answer"), NZK_MAX_TEXT);
    out->answer_length =
        nzk_yaml_tokens(&out->answer_tokens, yaml, nzk_yaml_get(yaml, node, "answer_tokens"));
    if (out->prompt_length + out->answer_length > NZK_MAX_TOKENS)
        nzk_yaml_refuse(yaml, node, "prompt and answer have %u tokens; the limit is %d",
                        out->prompt_length + out->answer_length, NZK_MAX_TOKENS);
    read_settings(&out->settings, yaml, node);
    out->stop = read_stop(yaml, nzk_yaml_get(yaml, node, "stop"));
    out->split = nzk_yaml_flag(yaml, nzk_yaml_get(yaml, node, "split"));
    nzk_yaml_hex(out->salt, sizeof out->salt, yaml, nzk_yaml_get(yaml, node, "salt"));
}

static void read_layer(nzk_manifest *out, uint32_t index, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    nzk_manifest_layer *layer = &out->layers[index];
    if (nzk_yaml_u32(yaml, nzk_yaml_get(yaml, node, "index"), 0, UINT32_MAX) != index)
        nzk_yaml_refuse(yaml, node, "the layers are out of order: index %u should be here", index);
    if (has_middle(out, index))
        nzk_yaml_hex(&layer->middle, sizeof layer->middle, yaml,
                     nzk_yaml_get(yaml, node, "middle"));
    nzk_yaml_hex(&layer->boundary, sizeof layer->boundary, yaml,
                 nzk_yaml_get(yaml, node, "boundary"));
    nzk_yaml_hex(&layer->chain, sizeof layer->chain, yaml, nzk_yaml_get(yaml, node, "chain"));
    const nzk_yaml_node *item =
        nzk_yaml_items(yaml, nzk_yaml_get(yaml, node, "path"), 0, NZK_MAX_PATH);
    for (; item != NULL; item = item->next)
        nzk_yaml_hex(&layer->path.siblings[layer->path.length++], sizeof(nzk_digest), yaml, item);
}

static void read_layers(nzk_manifest *out, nzk_yaml *yaml, const nzk_yaml_node *list)
{
    const nzk_yaml_node *item = nzk_yaml_items(yaml, list, 3, NZK_MAX_LAYERS);
    if (item == NULL)
        return;
    out->layers = calloc(list->count, sizeof *out->layers);
    if (out->layers == NULL) {
        nzk_yaml_no_memory(yaml);
        return;
    }
    out->layer_count = (uint32_t)list->count;
    for (uint32_t index = 0; item != NULL; item = item->next)
        read_layer(out, index++, yaml, item);
}

nzk_status nzk_manifest_decode(nzk_manifest *out, const uint8_t *text, size_t size,
                               nzk_error *error)
{
    *out = (nzk_manifest){0};
    if (size > NZK_MAX_MANIFEST_SIZE)
        return nzk_fail(error, NZK_BAD_INPUT, "it is larger than the limit of %d bytes",
                        NZK_MAX_MANIFEST_SIZE);
    nzk_yaml yaml;
    nzk_yaml_open(&yaml, text, size, error);
    nzk_yaml_format(&yaml);
    nzk_yaml_hex(&out->model_id, sizeof out->model_id, &yaml,
                 nzk_yaml_get(&yaml, yaml.root, "model_id"));
    read_statement(&out->statement, &yaml, nzk_yaml_get(&yaml, yaml.root, "statement"));
    nzk_yaml_field_element(&out->output_blinder, &yaml,
                           nzk_yaml_get(&yaml, yaml.root, "output_blinder"));
    read_layers(out, &yaml, nzk_yaml_get(&yaml, yaml.root, "layers"));
    nzk_status status = nzk_yaml_close(&yaml);
    if (status != NZK_OK)
        nzk_manifest_free(out);
    return status;
}

static void put_statement(nzk_bytes *out, const nzk_statement *statement)
{
    nzk_bytes_printf(out, "statement:\n");
    if (statement->private_prompt) {
        nzk_yaml_put_hex(out, "  prompt_commitment: ", &statement->prompt_commitment,
                         sizeof statement->prompt_commitment);
        nzk_bytes_printf(out, "  prompt_length: %u\n", statement->prompt_length);
    } else {
        nzk_yaml_put_text(out, "  prompt: ", &statement->prompt);
        nzk_yaml_put_list(out, "  prompt_tokens: ", statement->prompt_tokens,
                          statement->prompt_length);
    }
    nzk_yaml_put_text(out, "  answer: ", &statement->answer);
    nzk_yaml_put_list(out, "  answer_tokens: ", statement->answer_tokens, statement->answer_length);
    const nzk_settings *settings = &statement->settings;
    char temperature[NZK_TEMPERATURE_TEXT];
    nzk_temperature_format(temperature, settings->temperature);
    nzk_bytes_printf(out, "  max_tokens: %u\n  temperature: %s\n", settings->max_tokens,
                     temperature);
    if (settings->nonce_size > 0)
        nzk_yaml_put_hex(out, "  nonce: ", settings->nonce, settings->nonce_size);
    nzk_bytes_printf(out, "  stop: %s\n", nzk_stop_name(statement->stop));
    nzk_yaml_put_flag(out, "  split: ", statement->split);
    nzk_yaml_put_hex(out, "  salt: ", statement->salt, sizeof statement->salt);
}

static void put_layer(nzk_bytes *out, const nzk_manifest *manifest, uint32_t index)
{
    const nzk_manifest_layer *layer = &manifest->layers[index];
    nzk_bytes_printf(out, "  - index: %u\n", index);
    if (has_middle(manifest, index))
        nzk_yaml_put_hex(out, "    middle: ", &layer->middle, sizeof layer->middle);
    nzk_yaml_put_hex(out, "    boundary: ", &layer->boundary, sizeof layer->boundary);
    nzk_yaml_put_hex(out, "    chain: ", &layer->chain, sizeof layer->chain);
    nzk_bytes_printf(out, "    path:%s\n", layer->path.length == 0 ? " []" : "");
    for (uint32_t i = 0; i < layer->path.length; i++)
        nzk_yaml_put_hex(out, "      - ", &layer->path.siblings[i], sizeof(nzk_digest));
}

static nzk_status check_text(const nzk_bytes *text, const char *name, nzk_error *error)
{
    if (text->size > NZK_MAX_TEXT)
        return nzk_fail(error, NZK_BAD_INPUT, "the %s is longer than the limit of %d bytes", name,
                        NZK_MAX_TEXT);
    if (!nzk_utf8_valid(text->data, text->size))
        return nzk_fail(error, NZK_BAD_INPUT, "the %s is not UTF-8", name);
    return NZK_OK;
}

nzk_status nzk_manifest_encode(nzk_bytes *out, const nzk_manifest *manifest, nzk_error *error)
{
    nzk_status status = check_text(&manifest->statement.prompt, "prompt", error);
    if (status == NZK_OK)
        status = check_text(&manifest->statement.answer, "answer", error);
    if (status != NZK_OK)
        return status;
    nzk_bytes_printf(out, "format: %d\n", NZK_FORMAT_VERSION);
    nzk_yaml_put_hex(out, "model_id: ", &manifest->model_id, sizeof manifest->model_id);
    put_statement(out, &manifest->statement);
    nzk_yaml_put_field_element(out, "output_blinder: ", &manifest->output_blinder);
    nzk_bytes_printf(out, "layers:\n");
    for (uint32_t index = 0; index < manifest->layer_count; index++)
        put_layer(out, manifest, index);
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

void nzk_manifest_free(nzk_manifest *manifest)
{
    nzk_statement_free(&manifest->statement);
    free(manifest->layers);
    *manifest = (nzk_manifest){0};
}

static const char *layer_difference(const nzk_manifest_layer *a, const nzk_manifest_layer *b)
{
    if (memcmp(&a->middle, &b->middle, sizeof a->middle) != 0)
        return "middle commitment";
    if (memcmp(&a->boundary, &b->boundary, sizeof a->boundary) != 0)
        return "boundary";
    if (memcmp(&a->chain, &b->chain, sizeof a->chain) != 0)
        return "chain digest";
    if (a->path.length != b->path.length ||
        memcmp(a->path.siblings, b->path.siblings, a->path.length * sizeof(nzk_digest)) != 0)
        return "Merkle path";
    return NULL;
}

nzk_status nzk_manifest_compare(const nzk_manifest *a, const nzk_manifest *b, nzk_error *error)
{
    if (memcmp(&a->model_id, &b->model_id, sizeof a->model_id) != 0)
        return nzk_fail(error, NZK_REJECTED, "the model differs");
    nzk_statement same_run = b->statement;
    memcpy(same_run.salt, a->statement.salt, sizeof same_run.salt);
    nzk_digest first = nzk_statement_digest(&a->statement);
    nzk_digest second = nzk_statement_digest(&same_run);
    if (memcmp(&first, &second, sizeof first) != 0)
        return nzk_fail(error, NZK_REJECTED, "the statement differs");
    if (memcmp(a->statement.salt, b->statement.salt, sizeof same_run.salt) != 0)
        return nzk_fail(error, NZK_REJECTED, "the salt differs, so this is another run");
    if (a->layer_count != b->layer_count)
        return nzk_fail(error, NZK_REJECTED, "the number of layers differs");
    for (uint32_t layer = 0; layer < a->layer_count; layer++) {
        const char *what = layer_difference(&a->layers[layer], &b->layers[layer]);
        if (what != NULL)
            return nzk_fail(error, NZK_REJECTED, "the %s of layer %u differs", what, layer);
    }
    if (!nzk_scalar_equal(&a->output_blinder, &b->output_blinder))
        return nzk_fail(error, NZK_REJECTED, "the output's blinder differs");
    return NZK_OK;
}
