#include "src/model/architectures.h"

#include "src/base/check.h"

/* GPT-2's defaults are cut to whole limbs around what its checkpoints do. */
static const nzk_listed_number gpt2_numbers[] = {
    {NZK_NUMBER_WEIGHT, {16, 15}},     {NZK_NUMBER_RESIDUAL, {16, 15}}, {NZK_NUMBER_NORM, {13, 7}},
    {NZK_NUMBER_FINAL_NORM, {16, 12}}, {NZK_NUMBER_ROTATED, {0, 0}},    {NZK_NUMBER_SCORE, {0, 12}},
    {NZK_NUMBER_ATTENTION, {14, 7}},   {NZK_NUMBER_ACTIVATION, {0, 8}}, {NZK_NUMBER_GATED, {0, 0}},
    {NZK_NUMBER_LOGIT, {0, 10}},
};

/* The other families have far larger activations, and get wide formats. */
static const nzk_listed_number llama_numbers[] = {
    {NZK_NUMBER_WEIGHT, {18, 13}},    {NZK_NUMBER_RESIDUAL, {20, 17}},
    {NZK_NUMBER_NORM, {16, 13}},      {NZK_NUMBER_FINAL_NORM, {16, 13}},
    {NZK_NUMBER_ROTATED, {16, 13}},   {NZK_NUMBER_SCORE, {0, 20}},
    {NZK_NUMBER_ATTENTION, {18, 11}}, {NZK_NUMBER_ACTIVATION, {0, 12}},
    {NZK_NUMBER_GATED, {17, 15}},     {NZK_NUMBER_LOGIT, {0, 10}},
};

static const nzk_listed_number phi_numbers[] = {
    {NZK_NUMBER_WEIGHT, {18, 13}},    {NZK_NUMBER_RESIDUAL, {20, 17}},
    {NZK_NUMBER_NORM, {16, 13}},      {NZK_NUMBER_FINAL_NORM, {16, 13}},
    {NZK_NUMBER_ROTATED, {16, 13}},   {NZK_NUMBER_SCORE, {0, 20}},
    {NZK_NUMBER_ATTENTION, {18, 11}}, {NZK_NUMBER_ACTIVATION, {0, 12}},
    {NZK_NUMBER_GATED, {0, 0}},       {NZK_NUMBER_LOGIT, {0, 10}},
};

#define NUMBERS(list) .numbers = (list), .number_count = sizeof(list) / sizeof *(list)

static const nzk_traits table[NZK_ARCHITECTURE_COUNT] = {
    [NZK_GPT2] = {"gpt2", "GPT-2", .position_table = true, .layer_norm = true,
                  .attention_biases = true, .output_biases = true, .activation = NZK_GELU,
                  NUMBERS(gpt2_numbers)},
    [NZK_LLAMA] = {"llama", "LLaMA", .rotary = true, .gated_mlp = true, .activation = NZK_SILU,
                   NUMBERS(llama_numbers)},
    [NZK_QWEN2] = {"qwen2", "Qwen2", .rotary = true, .attention_biases = true, .gated_mlp = true,
                   .activation = NZK_SILU, NUMBERS(llama_numbers)},
    [NZK_PHI] = {"phi", "Phi", .rotary = true, .layer_norm = true, .attention_biases = true,
                 .output_biases = true, .head_bias = true, .shared_norm = true,
                 .activation = NZK_GELU, NUMBERS(phi_numbers)},
};

const nzk_traits *nzk_traits_of(nzk_architecture architecture)
{
    NZK_CHECK(architecture < NZK_ARCHITECTURE_COUNT);
    return &table[architecture];
}
