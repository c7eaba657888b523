#include "formats/manifest.h"

#include <stdlib.h>
#include <string.h>

#include "formats/versions.h"
#include "src/statement/labels.h"
#include "src/statement/settings.h"

nzk_layer_kind nzk_manifest_kind(const nzk_manifest *manifest, uint32_t layer)
{
    if (layer == 0)
        return NZK_EMBEDDING;
    return layer + 1 < manifest->layer_count ? NZK_BLOCK : NZK_HEAD;
}

bool nzk_manifest_has_middle(const nzk_manifest *manifest, uint32_t layer)
{
    return manifest->statement.split && nzk_manifest_kind(manifest, layer) == NZK_BLOCK;
}

unsigned nzk_manifest_halves(nzk_half out[2], const nzk_manifest *manifest, uint32_t layer)
{
    bool split = nzk_manifest_has_middle(manifest, layer);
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

static void read_labels(nzk_statement *out, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    nzk_error fault;
    const nzk_yaml_node *id = nzk_yaml_find(yaml, node, "id");
    if (id != NULL && nzk_statement_set_id(out, nzk_yaml_word(yaml, id), &fault) != NZK_OK)
        nzk_yaml_refuse(yaml, id, "%s", fault.message);
    const nzk_yaml_node *time = nzk_yaml_find(yaml, node, "claimed_time");
    const char *text = nzk_yaml_word(yaml, time);
    if (time == NULL)
        nzk_yaml_refuse(yaml, node, "the key \"claimed_time\" is missing, which format 2 needs");
    else if (nzk_claimed_time_check(text, &fault) != NZK_OK)
        nzk_yaml_refuse(yaml, time, "%s", fault.message);
    else
        memcpy(out->claimed_time, text, sizeof out->claimed_time);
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
    /* In format 1 nothing takes these keys, so they are refused as unknown. */
    if (out->format == 2)
        read_labels(out, yaml, node);
}

static void read_layer(nzk_manifest *out, uint32_t index, nzk_yaml *yaml, const nzk_yaml_node *node)
{
    nzk_manifest_layer *layer = &out->layers[index];
    if (nzk_yaml_u32(yaml, nzk_yaml_get(yaml, node, "index"), 0, UINT32_MAX) != index)
        nzk_yaml_refuse(yaml, node, "the layers are out of order: index %u should be here", index);
    if (nzk_manifest_has_middle(out, index))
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
    out->statement.format = nzk_yaml_format(&yaml, NZK_ARCHIVE_FORMAT);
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

void nzk_manifest_free(nzk_manifest *manifest)
{
    nzk_statement_free(&manifest->statement);
    free(manifest->layers);
    *manifest = (nzk_manifest){0};
}
