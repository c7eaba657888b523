#include "prover/model/names.h"

#include <fnmatch.h>
#include <stdio.h>

typedef struct {
    const char *prefix, *blocks, *final_norm;
    const char *modules[NZK_ROLE_COUNT]; /* a bias is in the module of the role before it */
} family;

static const family gpt2 = {
    "transformer.",
    "h",
    "ln_f",
    {[NZK_TOKEN_EMBEDDING] = "wte",
     [NZK_POSITION_EMBEDDING] = "wpe",
     [NZK_NORM_GAIN] = "ln_1",
     [NZK_QUERY] = "attn.c_attn",
     [NZK_KEY] = "attn.c_attn",
     [NZK_VALUE] = "attn.c_attn",
     [NZK_OUTPUT] = "attn.c_proj",
     [NZK_MLP_NORM_GAIN] = "ln_2",
     [NZK_UP] = "mlp.c_fc",
     [NZK_DOWN] = "mlp.c_proj",
     [NZK_UNEMBED] = "lm_head"},
};

static const family llama = {
    "model.",
    "layers",
    "norm",
    {[NZK_TOKEN_EMBEDDING] = "embed_tokens",
     [NZK_NORM_GAIN] = "input_layernorm",
     [NZK_QUERY] = "self_attn.q_proj",
     [NZK_KEY] = "self_attn.k_proj",
     [NZK_VALUE] = "self_attn.v_proj",
     [NZK_OUTPUT] = "self_attn.o_proj",
     [NZK_MLP_NORM_GAIN] = "post_attention_layernorm",
     [NZK_GATE] = "mlp.gate_proj",
     [NZK_UP] = "mlp.up_proj",
     [NZK_DOWN] = "mlp.down_proj",
     [NZK_UNEMBED] = "lm_head"},
};

static const family phi = {
    "model.",
    "layers",
    "final_layernorm",
    {[NZK_TOKEN_EMBEDDING] = "embed_tokens",
     [NZK_NORM_GAIN] = "input_layernorm",
     [NZK_QUERY] = "self_attn.q_proj",
     [NZK_KEY] = "self_attn.k_proj",
     [NZK_VALUE] = "self_attn.v_proj",
     [NZK_OUTPUT] = "self_attn.dense",
     [NZK_UP] = "mlp.fc1",
     [NZK_DOWN] = "mlp.fc2",
     [NZK_UNEMBED] = "lm_head"},
};

static const family *const families[NZK_ARCHITECTURE_COUNT] = {
    [NZK_GPT2] = &gpt2, [NZK_LLAMA] = &llama, [NZK_QWEN2] = &llama, [NZK_PHI] = &phi};

nzk_tensor_name nzk_tensor_name_of(const nzk_description *description, uint32_t layer,
                                   nzk_role role)
{
    const family *names = families[description->architecture];
    bool bias = names->modules[role] == NULL;
    nzk_role owner = bias ? role - 1 : role;
    const char *module = names->modules[owner], *leaf = bias ? "bias" : "weight";
    bool norm = owner == NZK_NORM_GAIN || owner == NZK_MLP_NORM_GAIN;
    nzk_tensor_name out = {.prefix = owner == NZK_UNEMBED ? "" : names->prefix, .parts = 1};
    if (nzk_layer_kind_of(description, layer) != NZK_BLOCK) {
        (void)snprintf(out.name, sizeof out.name, "%s.%s", norm ? names->final_norm : module, leaf);
        return out;
    }
    (void)snprintf(out.name, sizeof out.name, "%s.%u.%s.%s", names->blocks, layer - 1, module,
                   leaf);
    out.transposed = names == &gpt2 && !bias && !norm;
    if (names == &gpt2 && owner >= NZK_QUERY && owner <= NZK_VALUE) {
        out.parts = 3;
        out.part = owner == NZK_QUERY ? 0 : owner == NZK_KEY ? 1 : 2;
    }
    return out;
}

bool nzk_tensor_is_buffer(const char *name)
{
    static const char *const patterns[] = {"*.attn.bias", "*.attn.masked_bias",
                                           "*rotary_emb.inv_freq", "*rotary_emb.???_cached"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}
