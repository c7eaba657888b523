/* The block of each architecture. Which biases it has, and so which kind of norm, follows from its
 * weights in src/model/tensors.c; rotation and grouping follow from its description. */
#include "src/layers/gadgets.h"

static nzk_fixed attention(nzk_builder *builder, nzk_fixed input)
{
    builder->shared_norm =
        nzk_norm(builder, "norm", input, NZK_NORM_GAIN, NZK_NORM_BIAS, NZK_NUMBER_NORM);
    return nzk_attend(builder, input, builder->shared_norm);
}

static nzk_fixed mlp_norm(nzk_builder *builder, nzk_fixed middle)
{
    return nzk_norm(builder, "mlp-norm", middle, NZK_MLP_NORM_GAIN, NZK_MLP_NORM_BIAS,
                    NZK_NUMBER_NORM);
}

/* middle + down(hidden) */
static nzk_fixed project_down(nzk_builder *builder, nzk_fixed middle, nzk_fixed hidden)
{
    nzk_fixed update = nzk_linear(builder, hidden, NZK_DOWN, NZK_DOWN_BIAS);
    return nzk_round(builder, "stream", nzk_add(builder, middle, update), NZK_NUMBER_RESIDUAL);
}

static nzk_fixed gelu_mlp(nzk_builder *builder, nzk_fixed middle, nzk_fixed normed)
{
    nzk_fixed up = nzk_linear(builder, normed, NZK_UP, NZK_UP_BIAS);
    return project_down(builder, middle, nzk_apply_gelu(builder, up));
}

/* GPT-2: middle + down(gelu(up(norm(middle)))) */
static nzk_fixed gpt2_mlp(nzk_builder *builder, nzk_fixed input, nzk_fixed middle)
{
    (void)input;
    return gelu_mlp(builder, middle, mlp_norm(builder, middle));
}

/* LLaMA and Qwen2: middle + down(silu(gate(h)) up(h)), with h = norm(middle) */
static nzk_fixed llama_mlp(nzk_builder *builder, nzk_fixed input, nzk_fixed middle)
{
    (void)input;
    nzk_fixed normed = mlp_norm(builder, middle);
    nzk_fixed gate = nzk_apply_silu(builder, nzk_linear(builder, normed, NZK_GATE, NZK_ROLE_COUNT));
    nzk_fixed up = nzk_exact(builder, "up", nzk_linear(builder, normed, NZK_UP, NZK_ROLE_COUNT));
    nzk_fixed gated =
        nzk_round(builder, "gated", nzk_multiply(builder, gate, up), NZK_NUMBER_GATED);
    return project_down(builder, middle, gated);
}

/* Phi: middle + down(gelu(up(norm(input)))), with the norm that attention read */
static nzk_fixed phi_mlp(nzk_builder *builder, nzk_fixed input, nzk_fixed middle)
{
    nzk_fixed normed = builder->shared_norm;
    if (normed.tensor == NULL)
        normed = nzk_norm(builder, "norm", input, NZK_NORM_GAIN, NZK_NORM_BIAS, NZK_NUMBER_NORM);
    return gelu_mlp(builder, middle, normed);
}

const nzk_block_relation *nzk_block_relation_of(nzk_architecture architecture)
{
    static const nzk_block_relation relations[NZK_ARCHITECTURE_COUNT] = {
        [NZK_GPT2] = {attention, gpt2_mlp},
        [NZK_LLAMA] = {attention, llama_mlp},
        [NZK_QWEN2] = {attention, llama_mlp},
        [NZK_PHI] = {attention, phi_mlp},
    };
    return &relations[architecture];
}
