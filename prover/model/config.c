#include "prover/model/config.h"

#include <math.h>

#include "src/statement/statement.h"

/* Fallbacks are those of the transformers library, but sizes must be stated. */

static const char *const gelu_names[] = {"gelu_new",      "gelu_pytorch_tanh", "gelu_fast",
                                         "gelu_accurate", "gelu_python_tanh",  NULL};
static const char *const silu_names[] = {"silu", "swish", NULL};

enum {
    ANY_FAMILY = NZK_ARCHITECTURE_COUNT,
    QWEN2_WINDOW = 4096,
    QWEN2_FULL_LAYERS = 28
};

/* Switches that change the computation, with the one value that we compute, and who reads them. */
static const struct {
    const char *name;
    bool value;
    unsigned family;
} fixed_switches[] = {
    {"add_cross_attention", false, NZK_GPT2}, {"attention_bias", false, NZK_LLAMA},
    {"is_causal", true, ANY_FAMILY},          {"is_encoder_decoder", false, ANY_FAMILY},
    {"mlp_bias", false, NZK_LLAMA},           {"qk_layernorm", false, NZK_PHI},
    {"rope_interleaved", false, ANY_FAMILY},  {"scale_attn_by_inverse_layer_idx", false, NZK_GPT2},
    {"scale_attn_weights", true, NZK_GPT2},   {"use_mrope", false, ANY_FAMILY},
};

static void refuse_variants(const nzk_description *d, nzk_setting_reader *config)
{
    for (size_t i = 0; i < sizeof fixed_switches / sizeof *fixed_switches; i++) {
        bool value = fixed_switches[i].value;
        unsigned family = fixed_switches[i].family;
        if ((family == ANY_FAMILY || family == d->architecture) &&
            nzk_setting_switch(config, fixed_switches[i].name, value) != value)
            nzk_setting_refuse(config, fixed_switches[i].name, "that is not supported");
    }
    const json_t *quantization = nzk_setting(config, "quantization_config");
    if (quantization != NULL &&
        (!json_is_object(quantization) || json_object_size(quantization) > 0))
        nzk_setting_refuse(config, "quantization_config",
                           "quantised checkpoints are not supported; use the F32, F16 or BF16 one");
    if (json_object_size(nzk_setting(config, "pruned_heads")) > 0)
        nzk_setting_refuse(config, "pruned_heads", "that is not supported");
}

static bool is_narrow(double window, const nzk_description *d)
{
    return window < d->context && window < NZK_MAX_TOKENS;
}

bool nzk_config_narrows(const nzk_setting_reader *config, const char *name,
                        const nzk_description *description)
{
    const json_t *window = nzk_setting(config, name);
    return window != NULL && !nzk_is_text(window, "Infinity") &&
           is_narrow(json_number_value(window), description);
}

/* The windows that a family's own code applies. unapplied.c has those that only the cache does. */
static void refuse_windows(const nzk_description *d, nzk_setting_reader *config)
{
    bool narrow = nzk_config_narrows(config, "sliding_window", d);
    const json_t *kinds = nzk_setting(config, "layer_types");
    if (d->architecture == NZK_QWEN2) {
        const json_t *full = nzk_setting(config, "max_window_layers");
        if (json_object_get(config->values, "sliding_window") == NULL)
            narrow = is_narrow(QWEN2_WINDOW, d);
        narrow &= nzk_setting_switch(config, "use_sliding_window", false);
        if (narrow && kinds == NULL &&
            (full != NULL ? json_number_value(full) : QWEN2_FULL_LAYERS) < d->blocks)
            nzk_setting_refuse(config, "use_sliding_window", "that is not supported");
    }
    bool wide = !narrow && nzk_setting(config, "sliding_window") != NULL &&
                !nzk_config_narrows(config, "sliding_window", d);
    for (size_t i = 0; i < json_array_size(kinds); i++) {
        const json_t *kind = json_array_get(kinds, i);
        if (!nzk_is_text(kind, "full_attention") && !nzk_is_text(kind, "attention") &&
            !(wide && nzk_is_text(kind, "sliding_attention")))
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

bool nzk_config_add_end_token(nzk_description *description, json_int_t token)
{
    nzk_description *d = description;
    if (token < 0 || token >= d->vocabulary || nzk_is_end_token(d, (uint32_t)token))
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
        if (!json_is_integer(token))
            nzk_setting_refuse(&reader, "eos_token_id", "it must be a token id or a list of them");
        else if (!nzk_config_add_end_token(description, json_integer_value(token)))
            nzk_setting_refuse(&reader, "eos_token_id", "that is too many end tokens");
    }
    return reader.status;
}

nzk_status nzk_config_read(nzk_description *out, json_t *config, nzk_error *error)
{
    nzk_setting_reader reader = {config, NZK_OK, error};
    *out = (nzk_description){.architecture = read_architecture(&reader), .hidden_weights = true};
    refuse_variants(out, &reader);
    read_sizes(out, &reader);
    refuse_windows(out, &reader);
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
