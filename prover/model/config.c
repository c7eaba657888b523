#include "prover/model/config.h"

#include <math.h>
#include <string.h>

/* Fallbacks are those of the transformers library, but sizes must be stated. */

static const char *const gelu_names[] = {"gelu_new", "gelu_pytorch_tanh", "gelu_fast", NULL};
static const char *const silu_names[] = {"silu", "swish", NULL};

/* Switches that change the computation, with the one value that we compute. */
static const struct {
    const char *name;
    bool value;
} fixed_switches[] = {
    {"add_cross_attention", false},
    {"attention_bias", false},
    {"is_causal", true},
    {"is_encoder_decoder", false},
    {"mlp_bias", false},
    {"qk_layernorm", false},
    {"rope_interleaved", false},
    {"scale_attn_by_inverse_layer_idx", false},
    {"scale_attn_weights", true},
    {"use_mrope", false},
    {"use_sliding_window", false},
};

static void refuse_variants(nzk_setting_reader *config)
{
    for (size_t i = 0; i < sizeof fixed_switches / sizeof *fixed_switches; i++) {
        bool value = fixed_switches[i].value;
        if (nzk_setting_switch(config, fixed_switches[i].name, value) != value)
            nzk_setting_refuse(config, fixed_switches[i].name, "that is not supported");
    }
    if (nzk_setting(config, "quantization_config") != NULL)
        nzk_setting_refuse(config, "quantization_config",
                           "quantised checkpoints are not supported; use the F32, F16 or BF16 one");
    if (json_object_size(nzk_setting(config, "pruned_heads")) > 0)
        nzk_setting_refuse(config, "pruned_heads", "that is not supported");
    const json_t *kinds = nzk_setting(config, "layer_types");
    for (size_t i = 0; i < json_array_size(kinds); i++) {
        const char *kind = json_string_value(json_array_get(kinds, i));
        if (kind == NULL || strcmp(kind, "full_attention") != 0)
            nzk_setting_refuse(config, "layer_types", "only full_attention is supported");
    }
}

/* GPT-2 has names of its own, and takes the common ones too. */
static uint32_t read_size(nzk_setting_reader *config, const nzk_description *d, const char *name,
                          const char *gpt2_name)
{
    bool common = d->architecture != NZK_GPT2 || nzk_setting(config, name) != NULL;
    return nzk_setting_size(config, common ? name : gpt2_name, 0);
}

static void read_sizes(nzk_description *d, nzk_setting_reader *config)
{
    d->blocks = read_size(config, d, "num_hidden_layers", "n_layer");
    d->width = read_size(config, d, "hidden_size", "n_embd");
    d->heads = read_size(config, d, "num_attention_heads", "n_head");
    d->context = read_size(config, d, "max_position_embeddings", "n_positions");
    d->vocabulary = nzk_setting_size(config, "vocab_size", 0);
    d->head_size = d->width / d->heads;
    d->kv_heads = d->heads;
    if (d->architecture == NZK_GPT2) {
        d->hidden = nzk_setting_size(config, "n_inner", 4 * d->width);
        if (d->width % d->heads != 0)
            nzk_setting_refuse(config, "n_head", "it must divide n_embd");
    } else {
        d->hidden = nzk_setting_size(config, "intermediate_size", 0);
        d->kv_heads = nzk_setting_size(config, "num_key_value_heads", d->heads);
        d->head_size = nzk_setting_size(config, "head_dim", d->head_size);
    }
}

static void read_functions(nzk_description *d, nzk_setting_reader *config)
{
    static const struct {
        const char *activation, *const *activations, *epsilon;
        double usual_epsilon;
    } names[NZK_ARCHITECTURE_COUNT] = {
        [NZK_GPT2] = {"activation_function", gelu_names, "layer_norm_epsilon", 1e-5},
        [NZK_LLAMA] = {"hidden_act", silu_names, "rms_norm_eps", 1e-6},
        [NZK_QWEN2] = {"hidden_act", silu_names, "rms_norm_eps", 1e-6},
        [NZK_PHI] = {"hidden_act", gelu_names, "layer_norm_eps", 1e-5},
    };
    nzk_architecture a = d->architecture;
    nzk_setting_choice(config, names[a].activation, names[a].activations);
    double epsilon = nzk_setting_real(config, names[a].epsilon, names[a].usual_epsilon);
    if (epsilon < 0x1p-32 || epsilon > 0x1p-4)
        nzk_setting_refuse(config, names[a].epsilon, "it must be from 2^-32 to 2^-4");
    else
        d->epsilon = (uint64_t)llrint(epsilon * 0x1p48);
}

static nzk_architecture read_architecture(nzk_setting_reader *config)
{
    const char *names[NZK_ARCHITECTURE_COUNT + 1] = {0};
    for (nzk_architecture a = 0; a < NZK_ARCHITECTURE_COUNT; a++)
        names[a] = nzk_architecture_name(a);
    if (nzk_setting(config, "model_type") == NULL)
        nzk_setting_refuse(config, "model_type", "this is not a Hugging Face model's config.json");
    return (nzk_architecture)nzk_setting_choice(config, "model_type", names);
}

/* False if there is no room. */
static bool add_end_token(nzk_description *d, json_int_t token)
{
    if (token >= d->vocabulary || nzk_is_end_token(d, (uint32_t)token))
        return true;
    if (d->end_token_count == NZK_MAX_END_TOKENS)
        return false;
    uint32_t place = d->end_token_count++;
    for (; place > 0 && d->end_tokens[place - 1] > token; place--)
        d->end_tokens[place] = d->end_tokens[place - 1];
    d->end_tokens[place] = (uint32_t)token;
    return true;
}

nzk_status nzk_config_add_end_tokens(nzk_description *description, json_t *config, nzk_error *error)
{
    nzk_setting_reader reader = {config, NZK_OK, error};
    const json_t *value = nzk_setting(&reader, "eos_token_id");
    size_t count = json_is_array(value) ? json_array_size(value) : value != NULL;
    for (size_t i = 0; i < count; i++) {
        const json_t *token = json_is_array(value) ? json_array_get(value, i) : value;
        if (!json_is_integer(token) || json_integer_value(token) < 0)
            nzk_setting_refuse(&reader, "eos_token_id", "it must be a token id or a list of them");
        else if (!add_end_token(description, json_integer_value(token)))
            nzk_setting_refuse(&reader, "eos_token_id", "that is too many end tokens");
    }
    return reader.status;
}

nzk_status nzk_config_read(nzk_description *out, json_t *config, nzk_error *error)
{
    nzk_setting_reader reader = {config, NZK_OK, error};
    *out = (nzk_description){.architecture = read_architecture(&reader), .hidden_weights = true};
    refuse_variants(&reader);
    read_sizes(out, &reader);
    read_functions(out, &reader);
    if (out->architecture != NZK_GPT2)
        nzk_config_read_rotary(out, &reader);
    out->tied_head =
        nzk_setting_switch(&reader, "tie_word_embeddings", out->architecture == NZK_GPT2);
    nzk_description_default_formats(out);
    if (reader.status == NZK_OK)
        reader.status = nzk_config_add_end_tokens(out, config, error);
    return reader.status == NZK_OK ? nzk_description_check(out, error) : reader.status;
}
