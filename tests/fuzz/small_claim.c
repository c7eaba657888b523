#include "tests/fuzz/small_claim.h"

#include "src/statement/ancestry.h"
#include "src/statement/settings.h"

enum {
    MOST_TOKENS = 6 /* of an answer, and of the part of a prompt that no ancestor proved */
};

static void choose_formats(nzk_description *out, fuzz_input *in)
{
    nzk_description_default_formats(out);
    for (uint32_t changes = fuzz_choose(in, 0, 3); changes > 0; changes--) {
        nzk_number number = fuzz_choose(in, 0, NZK_NUMBER_COUNT - 1);
        nzk_format least, most;
        nzk_number_limits(&least, &most, number);
        out->formats[number].fraction = fuzz_choose(in, least.fraction, most.fraction);
        out->formats[number].range = fuzz_choose(in, least.range, most.range);
    }
}

static void choose_variant(nzk_variant *out, fuzz_input *in)
{
    out->activation = fuzz_choose(in, 0, NZK_ACTIVATION_COUNT - 1);
    out->attention_biases = fuzz_choose(in, 0, 1);
    out->parallel_residual = fuzz_choose(in, 0, 1);
    out->rotary_gain = fuzz_choose(in, 0, 16) << NZK_ROTARY_GAIN_FRACTION;
    out->window = fuzz_choose(in, 0, 2 * MOST_TOKENS);
    out->slides[0] = out->window > 0;
    out->window_turns[0] = UINT64_MAX / 255 * fuzz_choose(in, 0, 255);
}

void fuzz_choose_description(nzk_description *out, fuzz_input *in)
{
    *out = (nzk_description){.blocks = 1, .context = 2 * MOST_TOKENS};
    out->architecture = fuzz_choose(in, 0, NZK_ARCHITECTURE_COUNT - 1);
    out->width = fuzz_choose(in, 2, 9);
    out->hidden = fuzz_choose(in, 1, 9);
    out->kv_heads = fuzz_choose(in, 1, 2);
    out->heads = out->kv_heads * fuzz_choose(in, 1, 3);
    out->head_size = fuzz_choose(in, 1, 6);
    out->vocabulary = fuzz_choose(in, 2, 80);
    out->tied_head = fuzz_choose(in, 0, 1);
    out->epsilon = UINT64_C(1) << fuzz_choose(in, 16, 44);
    out->rotary_pairs = out->architecture == NZK_GPT2 ? 0 : fuzz_choose(in, 1, 3);
    for (uint32_t i = 0; i < out->rotary_pairs; i++)
        out->rotary_turns[i] = UINT64_MAX / 255 * fuzz_choose(in, 0, 255);
    if (nzk_traits_of(out->architecture)->variants)
        choose_variant(&out->variant, in);
    choose_formats(out, in);
}

void fuzz_choose_statement(nzk_statement *out, uint32_t tokens[FUZZ_TOKENS], fuzz_input *in)
{
    static const uint32_t temperatures[] = {0, 1, 700000, NZK_TEMPERATURE_MAX};
    *out = (nzk_statement){.answer_tokens = tokens + FUZZ_TOKENS - MOST_TOKENS};
    out->private_prompt = fuzz_choose(in, 0, 1);
    out->prompt_tokens = out->private_prompt ? NULL : tokens;
    out->split = fuzz_choose(in, 0, 1);
    out->prompt_length = fuzz_choose(in, 1, MOST_TOKENS);
    out->answer_length = fuzz_choose(in, 1, MOST_TOKENS);
    out->settings.max_tokens = out->answer_length;
    out->settings.temperature = temperatures[fuzz_choose(in, 0, 3)];
    out->settings.nonce_size = (size_t)NZK_NONCE_MIN * fuzz_choose(in, 0, 4);
    memset(tokens, 0, FUZZ_TOKENS * sizeof *tokens);
    for (size_t i = 0; i < MOST_TOKENS; i++)
        tokens[i] = fuzz_choose(in, 0, 255);
    for (size_t i = 0; i < MOST_TOKENS; i++)
        out->answer_tokens[i] = fuzz_choose(in, 0, 255);
}

static void choose_ancestors(nzk_statement *out, nzk_ancestor room[FUZZ_ANCESTORS], fuzz_input *in)
{
    uint32_t reused = 0;
    out->ancestors = room;
    out->ancestor_count = fuzz_choose(in, 0, FUZZ_ANCESTORS);
    for (uint32_t i = 0; i < out->ancestor_count; i++) {
        uint32_t length = fuzz_choose(in, 1, NZK_REUSE_STEP + 2);
        bool may_hide = i == 0 || out->private_prompt;
        reused += length;
        room[i] = (nzk_ancestor){.end = reused,
                                 .private_length = fuzz_choose(in, 0, may_hide ? length : 0)};
    }
    out->prompt_length += reused;
}

void fuzz_choose_turn(nzk_statement *out, uint32_t tokens[FUZZ_TOKENS],
                      nzk_ancestor room[FUZZ_ANCESTORS], nzk_description *description,
                      fuzz_input *in)
{
    nzk_settings *settings = &out->settings;
    nzk_error error;
    out->format = 2;
    description->context = FUZZ_TOKENS;
    choose_ancestors(out, room, in);
    fuzz_must(nzk_ancestors_check_form(out, &error), &error);
    if (fuzz_choose(in, 0, 7) == 7)
        out->answer_length = settings->max_tokens = 0;
    settings->top_k = fuzz_choose(in, 0, 255);
    settings->top_p = fuzz_choose(in, 0, 3) * (NZK_TOP_P_ONE / 3);
    nzk_filters_simplify(settings, description->vocabulary);
    out->keyed = fuzz_choose(in, 0, 1);
    for (size_t i = 0; i < FUZZ_TOKENS; i++)
        tokens[i] %= description->vocabulary;
    /* As in a manifest that was read: 0 where an id is hidden, and no array without an id. */
    for (nzk_prompt_part part = {0}; nzk_next_prompt_part(&part, out);)
        if (part.commitment == NULL)
            out->prompt_tokens = tokens;
        else
            memset(tokens + part.first, 0, part.length * sizeof *tokens);
    if (out->answer_length == 0)
        out->answer_tokens = NULL;
}
