#include "tests/rules/excesses.h"

enum {
    GAIN = 1U << NZK_NORM_GAIN,
    TO_ATTENTION = GAIN | 1U << NZK_VALUE, /* the first cell of attention's result is then 1 */
    TO_GATE = 1U << NZK_MLP_NORM_GAIN | 1U << NZK_GATE,
    TO_DOWN = TO_GATE | 1U << NZK_UP /* the first hidden cell is then 3.9 */
};

#define CASE(name, quotient, kind, where, number)                                                  \
    .tensor = (name), .is_quotient = (quotient), .architecture = NZK_##kind,                       \
    .layer = TEXT_##where, .narrow = NZK_NUMBER_##number
#define QUOTIENT(name, kind, where, number) CASE(name, true, kind, where, number)
#define EXACT(name, kind, where, number) CASE(name, false, kind, where, number)
#define RANGES_OF(norm)                                                                            \
    {                                                                                              \
        norm ".energy.range", norm ".scale.lower.range", norm ".scale.upper.range"                 \
    }

/* The least range is [-2, 2). An RMSNorm turns the usual input into (2, 0, 0, 0). Position 1 turns
 * by 45 degrees, so a normed head of (2.5, 0) is back in its range once it is rotated. */
// clang-format off
const excess excesses[] = {
    {QUOTIENT("stream", GEMMA3, EMBEDDING, RESIDUAL), .weights = {{NZK_TOKEN_EMBEDDING, 2}}},

    {QUOTIENT("norm", GPT2, BLOCK, NORM), .weights = {{NZK_NORM_GAIN, 2}}},
    {QUOTIENT("mlp-norm", GPT2, BLOCK, NORM), .weights = {{NZK_MLP_NORM_GAIN, 2}}},
    {QUOTIENT("final-norm", GPT2, HEAD, FINAL_NORM), .weights = {{NZK_NORM_GAIN, 2}}},
    {QUOTIENT("rotated-query", LLAMA, BLOCK, ROTATED), .ones = GAIN, .weights = {{NZK_QUERY, 2}}},
    {QUOTIENT("rotated-key", LLAMA, BLOCK, ROTATED), .ones = GAIN, .weights = {{NZK_KEY, 2}}},
    {QUOTIENT("attention", LLAMA, BLOCK, ATTENTION), .ones = GAIN, .weights = {{NZK_VALUE, 3}}},
    {QUOTIENT("middle", PHI, BLOCK, RESIDUAL),
     .weights = {{NZK_OUTPUT_BIAS, 3}, {NZK_DOWN_BIAS, -3}}},
    {QUOTIENT("gated", LLAMA, BLOCK, GATED), .ones = TO_GATE, .weights = {{NZK_UP, 1}}},
    {QUOTIENT("stream", PHI, BLOCK, RESIDUAL), .weights = {{NZK_DOWN_BIAS, 3}}},

    {QUOTIENT("query-norm.input", QWEN3, BLOCK, HEAD), .ones = GAIN,
     .weights = {{NZK_QUERY, 1.5}}, .partners = RANGES_OF("query-norm")},
    {QUOTIENT("key-norm.input", QWEN3, BLOCK, HEAD), .ones = GAIN,
     .weights = {{NZK_KEY, 1.5}}, .partners = RANGES_OF("key-norm")},
    {QUOTIENT("output-norm.input", GEMMA3, BLOCK, UPDATE), .ones = TO_ATTENTION,
     .weights = {{NZK_OUTPUT, 3}}, .partners = RANGES_OF("output-norm")},
    {QUOTIENT("down-norm.input", GEMMA3, BLOCK, UPDATE), .ones = TO_DOWN,
     .weights = {{NZK_DOWN, 1}}, .partners = RANGES_OF("down-norm")},
    {QUOTIENT("query-norm", QWEN3, BLOCK, ROTATED), .ones = GAIN | 1U << NZK_QUERY,
     .weights = {{NZK_QUERY_NORM_GAIN, 1.75}}, .partners = {"rotated-query.small"}},
    {QUOTIENT("key-norm", QWEN3, BLOCK, ROTATED), .ones = GAIN | 1U << NZK_KEY,
     .weights = {{NZK_KEY_NORM_GAIN, 1.75}}, .partners = {"rotated-key.small"}},

    {EXACT("norm.mean", GPT2, BLOCK, RESIDUAL), .weights = {{NZK_OUTPUT_BIAS, -1}},
     .input = {2, 2}},
    {EXACT("mlp-norm.mean", GPT2, BLOCK, RESIDUAL), .weights = {{NZK_OUTPUT_BIAS, 8}}},
    {EXACT("final-norm.mean", GPT2, HEAD, RESIDUAL), .input = {2, 2}},

    {EXACT("norm.energy", LLAMA, BLOCK, RESIDUAL), .ones = TO_ATTENTION,
     .weights = {{NZK_OUTPUT, -12}}, .input = {12}},
    {EXACT("mlp-norm.energy", LLAMA, BLOCK, RESIDUAL), .ones = TO_ATTENTION,
     .weights = {{NZK_OUTPUT, 11}}},
    {EXACT("final-norm.energy", LLAMA, HEAD, RESIDUAL), .input = {12}},
    {EXACT("query-norm.energy", QWEN3, BLOCK, HEAD), .ones = GAIN, .weights = {{NZK_QUERY, 4.25}}},
    {EXACT("key-norm.energy", QWEN3, BLOCK, HEAD), .ones = GAIN, .weights = {{NZK_KEY, 4.25}}},
    {EXACT("output-norm.energy", GEMMA3, BLOCK, UPDATE), .ones = TO_ATTENTION,
     .weights = {{NZK_OUTPUT, 12}}},
    {EXACT("down-norm.energy", GEMMA3, BLOCK, UPDATE), .ones = TO_DOWN, .weights = {{NZK_DOWN, 3}}},

    {EXACT("softmax.maximum", GPT2, BLOCK, SCORE),
     .weights = {{NZK_QUERY_BIAS, 1 << 14}, {NZK_KEY_BIAS, 1 << 14}}},
};
// clang-format on

const size_t excess_count = sizeof excesses / sizeof *excesses;
