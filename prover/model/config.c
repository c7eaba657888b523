#include "prover/model/config.h"

#include <math.h>

#include "prover/model/families.h"
#include "src/statement/statement.h"

/* Fallbacks are those of the transformers library, but sizes must be stated. */

static const char *const gelu_names[] = {"gelu_new",      "gelu_pytorch_tanh", "gelu_fast",
                                         "gelu_accurate", "gelu_python_tanh",  NULL};
static const char *const silu_names[] = {"silu", "swish", NULL};

static const nzk_fixed_switch common_switches[NZK_MAX_FIXED_SWITCHES] = {
    {"is_causal", true},
    {"is_encoder_decoder", false},
    {"rope_interleaved", false},
    {"use_mrope", false}};

static void refuse_switches(const nzk_fixed_switch *switches, nzk_setting_reader *config)
{
    for (size_t i = 0; i < NZK_MAX_FIXED_SWITCHES && switches[i].name != NULL; i++)
        if (nzk_setting_switch(config, switches[i].name, switches[i].value) != switches[i].value)
            nzk_setting_refuse(config, switches[i].name, "that is not supported");
}

static void refuse_variants(const nzk_description *d, nzk_setting_reader *config)
{
    refuse_switches(nzk_family_of(d)->switches, config);
    refuse_switches(common_switches, config);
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
    const nzk_family *family = nzk_family_of(d);
    if (family->usual_window > 0) {
        const json_t *full = nzk_setting(config, "max_window_layers");
        if (json_object_get(config->values, "sliding_window") == NULL)
            narrow = is_narrow(family->usual_window, d);
        narrow &= nzk_setting_switch(config, "use_sliding_window", false);
        if (narrow && kinds == NULL &&
            (full != NULL ? json_number_value(full) : family->usual_full_layers) < d->blocks)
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

static uint32_t read_size(nzk_setting_reader *config, const char *common_name, const char *own_name)
{
    bool common = own_name == NULL || nzk_setting(config, common_name) != NULL;
    return nzk_setting_size(config, common ? common_name : own_name, 0);
}

static void read_sizes(nzk_description *d, nzk_setting_reader *config)
{
    const nzk_size_names *names = nzk_family_of(d)->sizes;
    const nzk_size_names own = names != NULL ? *names : (nzk_size_names){0};
    d->blocks = read_size(config, "num_hidden_layers", own.blocks);
    d->width = read_size(config, "hidden_size", own.width);
    d->heads = read_size(config, "num_attention_heads", own.heads);
    d->context = read_size(config, "max_position_embeddings", own.context);
    d->vocabulary = nzk_setting_size(config, "vocab_size", 0);
    d->head_size = d->width / d->heads;
    d->kv_heads = d->heads;
    if (names == NULL) {
        d->hidden = nzk_setting_size(config, "intermediate_size", 0);
        d->kv_heads = nzk_setting_size(config, "num_key_value_heads", d->heads);
        d->head_size = nzk_setting_size(config, "head_dim", d->head_size);
        return;
    }
    d->hidden = nzk_setting_size(config, own.hidden, 4 * d->width);
    nzk_error reason;
    nzk_error_set(&reason, "it must divide %s", own.width);
    if (d->width % d->heads != 0)
        nzk_setting_refuse(config, own.heads, reason.message);
}

static void read_functions(nzk_description *d, nzk_setting_reader *config)
{
    static const char *const *const spellings[] = {
        [NZK_GELU] = gelu_names, [NZK_SILU] = silu_names};
    const nzk_family *family = nzk_family_of(d);
    nzk_setting_choice(config, family->activation,
                       spellings[nzk_traits_of(d->architecture)->activation]);
    double epsilon = nzk_setting_real(config, family->epsilon, family->usual_epsilon);
    if (epsilon < 0x1p-32 || epsilon > 0x1p-4)
        nzk_setting_refuse(config, family->epsilon, "it must be from 2^-32 to 2^-4");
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
    if (nzk_traits_of(out->architecture)->rotary)
        nzk_config_read_rotary(out, &reader);
    out->tied_head =
        nzk_setting_switch(&reader, "tie_word_embeddings", nzk_family_of(out)->usually_tied);
    nzk_description_default_formats(out);
    if (reader.status == NZK_OK)
        reader.status = nzk_config_add_end_tokens(out, config, error);
    return reader.status == NZK_OK ? nzk_description_check(out, error) : reader.status;
}
