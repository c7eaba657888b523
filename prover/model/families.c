#include "prover/model/families.h"

static const nzk_tensor_names gpt2 = {
    .prefix = "transformer.",
    .blocks = "h",
    .final_norm = "ln_f",
    .modules = {[NZK_TOKEN_EMBEDDING] = "wte",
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
    .transposed = true,
    .joined_qkv = true,
};

static const nzk_tensor_names llama = {
    .prefix = "model.",
    .blocks = "layers",
    .final_norm = "norm",
    .modules = {[NZK_TOKEN_EMBEDDING] = "embed_tokens",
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

static const nzk_tensor_names phi = {
    .prefix = "model.",
    .blocks = "layers",
    .final_norm = "final_layernorm",
    .modules = {[NZK_TOKEN_EMBEDDING] = "embed_tokens",
                [NZK_NORM_GAIN] = "input_layernorm",
                [NZK_QUERY] = "self_attn.q_proj",
                [NZK_KEY] = "self_attn.k_proj",
                [NZK_VALUE] = "self_attn.v_proj",
                [NZK_OUTPUT] = "self_attn.dense",
                [NZK_UP] = "mlp.fc1",
                [NZK_DOWN] = "mlp.fc2",
                [NZK_UNEMBED] = "lm_head"},
};

static const nzk_size_names gpt2_sizes = {"n_layer", "n_embd", "n_head", "n_positions", "n_inner"};

static const nzk_family families[NZK_ARCHITECTURE_COUNT] = {
    [NZK_GPT2] = {.tensors = &gpt2,
                  .sizes = &gpt2_sizes,
                  .activation = "activation_function",
                  .epsilon = "layer_norm_epsilon",
                  .usual_epsilon = 1e-5,
                  .usually_tied = true,
                  .switches = {{"add_cross_attention", false},
                               {"scale_attn_by_inverse_layer_idx", false},
                               {"scale_attn_weights", true}}},
    [NZK_LLAMA] = {.tensors = &llama,
                   .activation = "hidden_act",
                   .epsilon = "rms_norm_eps",
                   .usual_epsilon = 1e-6,
                   .switches = {{"attention_bias", false}, {"mlp_bias", false}}},
    [NZK_QWEN2] = {.tensors = &llama,
                   .activation = "hidden_act",
                   .epsilon = "rms_norm_eps",
                   .usual_epsilon = 1e-6,
                   .usual_window = 4096,
                   .usual_full_layers = 28},
    [NZK_PHI] = {.tensors = &phi,
                 .activation = "hidden_act",
                 .epsilon = "layer_norm_eps",
                 .usual_epsilon = 1e-5,
                 .usual_rotary_part = 0.5,
                 .switches = {{"qk_layernorm", false}}},
};

const nzk_family *nzk_family_of(const nzk_description *description)
{
    return &families[description->architecture];
}
