/* Cheats with a motive, on real layers in format 2. In each, the dishonest prover recomputes all
 * that follows. The mock prover names the one rule that it breaks, the real verifier rejects it,
 * and a verifier without that rule accepts it. mutations.c adds a cheat for every rule. */
#include <stdlib.h>
#include <string.h>

#include "src/layers/tables.h"
#include "src/proof2/gadgets.h"
#include "tests/proof2/forger.h"

enum {
    PROMPT = 3,
    ANSWER = 2,
    POSITIONS = PROMPT + ANSWER - 1,
    TWO_UNITS = 200 /* the load that cuts a block into two and two positions */
};

typedef void change(nzk_wide *cells, size_t rows, size_t columns);

typedef struct {
    const char *tensor;
    change *change;
    const char *rule;          /* the only one that may object */
    const char *second_tensor; /* for a cheat of two steps */
    change *second_change;
    void (*weaken)(nzk_relation *relation); /* in place of dropping the rule */
} cheat;

typedef struct {
    cheat plan;
    bool objects;
} attempt;

static void apply(void *context, const char *name, nzk_wide *cells, size_t rows, size_t columns)
{
    const cheat *plan = &((attempt *)context)->plan;
    if (plan->tensor != NULL && strcmp(name, plan->tensor) == 0)
        plan->change(cells, rows, columns);
    if (plan->second_tensor != NULL && strcmp(name, plan->second_tensor) == 0)
        plan->second_change(cells, rows, columns);
}

static void hear(void *context, const char *name, bool holds)
{
    attempt *own = context;
    own->objects |= !holds;
    if (!holds && strcmp(name, own->plan.rule) != 0)
        fail_msg("%s objects to the cheat on %s", name, own->plan.rule);
}

static void expect_caught(test_text *text, uint32_t layer, cheat plan)
{
    attempt own = {.plan = plan};
    nzk_tamper tamper = {apply, &own, hear};
    if (test_cheat_verifies(text, layer, &tamper))
        fail_msg("the verifier accepts a cheat on %s", plan.rule);
    if (!own.objects)
        fail_msg("%s does not object", plan.rule);
    forger_use((forgery){.dropped_rule = plan.weaken == NULL ? plan.rule : NULL,
                         .weaken_relation = plan.weaken});
    bool succeeds = test_cheat_verifies(text, layer, &tamper);
    forger_use((forgery){0});
    if (!succeeds)
        fail_msg("the cheat fails even without %s", plan.rule);
}

static test_text *answered(nzk_architecture architecture)
{
    test_text *text = test_text_new(small_description(architecture), 21);
    test_text_answer(text, PROMPT, ANSWER);
    return text;
}

/* Quotients are projected, and remainders have limbs. */
static void use_projections(size_t unit_load)
{
    test_limits = (nzk2_limits){.unit_load = unit_load, .certificate_load = SIZE_MAX};
}

static void raise_first(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows, (void)columns;
    cells[0]++;
}

static void lower_first(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows, (void)columns;
    cells[0]--;
}

static void raise_last(nzk_wide *cells, size_t rows, size_t columns)
{
    cells[rows * columns - 1]++;
}

/* The row's total stays, so a norm of the whole row would not notice. */
static void swap_heads(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows;
    nzk_wide first = cells[0];
    cells[0] = cells[columns - 1];
    cells[columns - 1] = first;
}

static void raise_where_it_fits(nzk_wide *cells, size_t rows, size_t columns)
{
    for (size_t i = 0; i < rows * columns; i++)
        cells[i] += cells[i] < (1 << NZK_EXP_FINE_BITS) - 1;
}

/* Reads an input beyond the table from the entries before its outer zone. */
static void move_every_input(nzk_wide *cells, size_t rows, size_t columns)
{
    for (size_t i = 0; i < rows * columns; i++)
        cells[i] += cells[i] > 0;
}

static void no_certified_rounding_can_be_moved(void **state)
{
    (void)state;
    const cheat cheats[] = {
        {.tensor = "norm", .change = raise_first, .rule = "norm.remainder.sign"},
        {.tensor = "stream", .change = lower_first, .rule = "stream.remainder.sign"},
        {.tensor = "attention", .change = raise_first, .rule = "attention.low.sign"},
        {.tensor = "attention", .change = lower_first, .rule = "attention.slack.sign"},
        {.tensor = "softmax.fine", .change = raise_where_it_fits, .rule = "softmax.remainder.sign"},
    };
    test_use_every_gadget(SIZE_MAX);
    test_text *text = answered(NZK_GPT2);
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++)
        expect_caught(text, TEXT_BLOCK, cheats[i]);
    test_text_free(text);
}

static void no_norm_of_a_head_or_an_update_can_be_moved(void **state)
{
    (void)state;
    const cheat cheats[] = {
        {.tensor = "query-norm.input",
         .change = raise_first,
         .rule = "query-norm.input.remainder.range"},
        {.tensor = "query-norm.energy", .change = swap_heads, .rule = "query-norm.energy"},
        {.tensor = "query-norm.scale",
         .change = raise_last,
         .rule = "query-norm.scale.lower.range"},
        {.tensor = "key-norm.scale", .change = lower_first, .rule = "key-norm.scale.upper.range"},
        {.tensor = "key-norm", .change = raise_last, .rule = "key-norm.remainder.range"},
        {.tensor = "output-norm.scale",
         .change = raise_last,
         .rule = "output-norm.scale.lower.range"},
        {.tensor = "down-norm.input",
         .change = lower_first,
         .rule = "down-norm.input.remainder.range"},
    };
    use_projections(SIZE_MAX);
    test_text *text = answered(NZK_GEMMA3);
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++)
        expect_caught(text, TEXT_BLOCK, cheats[i]);
    test_text_free(text);
    text = answered(NZK_GEMMA3);
    expect_caught(
        text, TEXT_EMBEDDING,
        (cheat){.tensor = "stream", .change = raise_first, .rule = "stream.remainder.range"});
    test_text_free(text);
}

/* The last query gives the first key, which it has left behind, the greatest share. */
static void look_back(nzk_wide *cells, size_t rows, size_t columns)
{
    cells[(rows - 1) * columns] = nzk_exp_table()->columns[1][0];
}

static void no_key_outside_the_window_gets_a_share(void **state)
{
    (void)state;
    use_projections(SIZE_MAX);
    test_text *text = answered(NZK_MISTRAL);
    require(text->description.variant.window < POSITIONS);
    expect_caught(text, TEXT_BLOCK,
                  (cheat){.tensor = "softmax.maximum",
                          .change = raise_last,
                          .rule = "softmax.attained.range"});
    attempt own = {
        .plan = {.tensor = "softmax.value", .change = look_back, .rule = "softmax.entry"}};
    assert_false(test_cheat_verifies(text, TEXT_BLOCK, &(nzk_tamper){apply, &own, hear}));
    assert_true(own.objects);
    test_text_free(text);
}

static void no_rounding_maximum_or_cache_can_be_moved_across_a_cut(void **state)
{
    (void)state;
    const cheat cheats[] = {
        {.tensor = "stream", .change = raise_first, .rule = "stream.remainder.range"},
        {.tensor = "attention", .change = lower_first, .rule = "attention.slack.range"},
        {.tensor = "softmax.maximum", .change = raise_first, .rule = "softmax.attained.range"},
        {.tensor = "softmax.total", .change = raise_first, .rule = "softmax.total"},
        {.tensor = "activation.overflow", .change = move_every_input, .rule = "activation.side"},
        {.tensor = "cached-key", .change = raise_first, .rule = "cached-key"},
        {.tensor = "cached-value", .change = lower_first, .rule = "cached-value"},
    };
    use_projections(TWO_UNITS);
    test_text *text = answered(NZK_GPT2);
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++)
        expect_caught(text, TEXT_BLOCK, cheats[i]);
    /* The last block's first unit has no output, and proves only its keys and values. */
    expect_caught(text, TEXT_LAST_BLOCK,
                  (cheat){.tensor = "cached-value", .change = raise_first, .rule = "cached-value"});
    test_text_free(text);
}

/* The last block's two queries lie on either side of a band's end, so they are committed. */
static void the_queries_of_several_bands_are_the_true_ones(void **state)
{
    (void)state;
    use_projections(SIZE_MAX);
    test_text *text = test_text_new(small_description(NZK_GPT2), 21);
    test_text_answer(text, NZK_BAND_QUERIES, 2);
    expect_caught(text, TEXT_LAST_BLOCK,
                  (cheat){.tensor = "query", .change = raise_last, .rule = "query"});
    test_text_free(text);
}

/* The first query's last cell is for a later position. */
static void unmask_by_index(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows;
    require(cells[columns - 1] == NZK_EXP_LIVE_ENTRIES);
    cells[columns - 1] = 0;
}

static void clear_a_masked_cell(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows;
    cells[columns - 1] = 0;
}

static void unmask_by_value(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows;
    require(cells[columns - 1] == 0);
    cells[columns - 1] = 1 << NZK_EXP_FRACTION;
}

static void flag_a_masked_cell(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows;
    require(cells[columns - 1] == 0);
    cells[columns - 1] = 1;
}

static void a_masked_cell_has_no_share_and_no_flag(void **state)
{
    (void)state;
    const cheat cheats[] = {
        {.tensor = "softmax.index",
         .change = unmask_by_index,
         .second_tensor = "softmax.fine",
         .second_change = clear_a_masked_cell,
         .rule = "softmax.remainder.range"},
        {.tensor = "softmax.value", .change = unmask_by_value, .rule = "softmax.entry"},
        /* The flag stands for a maximum that no score attains. */
        {.tensor = "softmax.maximum",
         .change = raise_first,
         .second_tensor = "softmax.flag",
         .second_change = flag_a_masked_cell,
         .rule = "softmax.entry"},
    };
    use_projections(TWO_UNITS);
    test_text *text = answered(NZK_LLAMA);
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++)
        expect_caught(text, TEXT_BLOCK, cheats[i]);
    test_text_free(text);
}

/* For each head, the last query's distances from its maximum in whole steps, and the greatest. */
static nzk_wide distances[2][POSITIONS], farthest[2];
static size_t heads_seen;

static void note_distances(void *context, const char *name, nzk_wide *cells, size_t rows,
                           size_t columns)
{
    (void)context;
    bool is_index = strcmp(name, "softmax.index") == 0;
    if (!is_index && strcmp(name, "softmax.overflow") != 0)
        return;
    size_t head = heads_seen % 2;
    for (size_t u = 0; u < POSITIONS; u++) {
        distances[head][u] += cells[(rows - 1) * columns + u] << (is_index ? 0 : NZK_EXP_ZONE_BITS);
        farthest[head] = distances[head][u] > farthest[head] ? distances[head][u] : farthest[head];
    }
    heads_seen += is_index;
}

static void take_the_least_score(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)columns;
    cells[rows - 1] -= farthest[heads_seen % 2];
}

/* The scores above the false maximum are moved into the zone, where their share is 0. */
static void overflow_backwards(nzk_wide *cells, size_t rows, size_t columns)
{
    size_t head = heads_seen++ % 2;
    for (size_t u = 0; u < POSITIONS; u++)
        if (distances[head][u] < farthest[head])
            cells[(rows - 1) * columns + u] =
                (distances[head][u] - farthest[head] - NZK_EXP_LIVE_ENTRIES) >> NZK_EXP_ZONE_BITS;
}

static void project_the_overflow(nzk_relation *relation)
{
    for (size_t i = 0, count = relation->rule_count; i < count; i++) {
        nzk_rule *rule = &relation->rules[i];
        if (strcmp(rule->name, "softmax.overflow.range") != 0)
            continue;
        rule->kind = NZK_RULE_WITNESS;
        nzk_require_small(relation, "softmax.overflow.small", rule->tensors[0],
                          rule->range.bits + NZK2_LINE_BITS);
    }
}

static void a_lower_score_cannot_be_the_maximum(void **state)
{
    (void)state;
    use_projections(SIZE_MAX);
    test_text *text = answered(NZK_GPT2);
    free(test_layer_output(text, TEXT_BLOCK, &(nzk_tamper){.change = note_distances}));
    expect_caught(text, TEXT_BLOCK,
                  (cheat){"softmax.maximum", take_the_least_score, "softmax.overflow.range",
                          "softmax.overflow", overflow_backwards, project_the_overflow});
    test_text_free(text);
}

static unsigned widest_quotient;

static void check_projections(nzk_relation *relation)
{
    static const char *const quotients[] = {
        "norm.small",     "mlp-norm.small",          "final-norm.small",     "rotated-query.small",
        "middle.small",   "attention.small",         "gated.small",          "rotated-key.small",
        "stream.small",   "query-norm.input.small",  "query-norm.small",     "key-norm.input.small",
        "key-norm.small", "output-norm.input.small", "down-norm.input.small"};
    for (nzk_rule *rule = relation->rules; rule < relation->rules + relation->rule_count; rule++) {
        if (rule->kind != NZK_RULE_SMALL || strstr(rule->name, ".sign") != NULL)
            continue;
        bool known = false;
        for (size_t i = 0; i < sizeof quotients / sizeof *quotients; i++)
            known |= strcmp(rule->name, quotients[i]) == 0;
        if (!known)
            fail_msg("%s is projected, and is no rounding's result", rule->name);
        widest_quotient = (unsigned)nzk_larger(widest_quotient, rule->range.bits);
    }
}

/* The certificates' budget allows quotients of 57 bits. */
static void only_quotients_are_projected_and_within_the_budget(void **state)
{
    (void)state;
    test_use_every_gadget(SIZE_MAX);
    forger_use((forgery){.weaken_relation = check_projections});
    for (nzk_architecture kind = 0; kind < NZK_ARCHITECTURE_COUNT; kind++) {
        nzk_description d = small_description(kind);
        for (nzk_number n = 0; n < NZK_NUMBER_COUNT; n++)
            if (n != NZK_NUMBER_WEIGHT && nzk_number_is_used(kind, n))
                nzk_number_limits(&(nzk_format){0}, &d.formats[n], n);
        test_text *text = test_text_new(d, 4);
        test_text_answer(text, 2, 2);
        for (uint32_t layer = 0; layer < TEXT_LAYERS; layer++)
            free(test_layer_output(text, layer, NULL));
        test_text_free(text);
    }
    forger_use((forgery){0});
    assert_in_range(widest_quotient, 40, 57);
}

/* Each answer token has a unit of its own. */
static void no_other_token_is_accepted(void **state)
{
    (void)state;
    test_use_every_gadget(1);
    for (uint32_t temperature = 0; temperature <= NZK_TEMPERATURE_ONE;
         temperature += NZK_TEMPERATURE_ONE) {
        test_text *text = test_text_new(small_description(NZK_PHI), 23);
        text->statement.settings =
            (nzk_settings){.temperature = temperature, .nonce_size = NZK_NONCE_MIN, .nonce = {1}};
        test_text_answer(text, 2, 2);
        uint32_t *token = &text->tokens[2 + (temperature > 0)], chosen = *token;
        for (*token = 0; *token < text->description.vocabulary; ++*token) {
            nzk_error error;
            if (*token != chosen)
                assert_fails(test_layer_mock(text, TEXT_HEAD, &(nzk_tamper){0}, &error),
                             NZK_REJECTED, &error, "lead.sign");
        }
        *token = chosen == 0;
        expect_caught(text, TEXT_HEAD, (cheat){.rule = "lead.sign"});
        test_text_free(text);
    }
}

static void a_tie_goes_to_the_lower_id(void **state)
{
    (void)state;
    test_text *text = test_text_new(small_description(NZK_GPT2), 24);
    int32_t *lines = test_text_weights(text, TEXT_HEAD, NZK_UNEMBED);
    size_t width = text->description.width;
    for (size_t v = 1; v < text->description.vocabulary; v++)
        memcpy(lines + v * width, lines, width * sizeof *lines);
    test_text_answer(text, 2, 1);
    assert_int_equal(text->tokens[2], 0);
    for (int certified = 0; certified <= 1; certified++) {
        test_limits =
            (nzk2_limits){.unit_load = SIZE_MAX, .certificate_load = certified ? 0 : SIZE_MAX};
        text->tokens[2] = 0;
        assert_true(test_cheat_verifies(text, TEXT_HEAD, NULL));
        text->tokens[2] = 1;
        expect_caught(text, TEXT_HEAD, (cheat){.rule = certified ? "lead.sign" : "lead.range"});
    }
    test_text_free(text);
}

static void a_sample_cannot_be_drawn_from_another_nonce(void **state)
{
    (void)state;
    test_use_every_gadget(SIZE_MAX);
    test_text *text = test_text_new(small_description(NZK_GPT2), 25);
    text->statement.settings = (nzk_settings){
        .temperature = 50 * NZK_TEMPERATURE_ONE, .nonce_size = NZK_NONCE_MIN, .nonce = {1}};
    test_text_answer(text, 1, 8);
    text->statement.settings.nonce[0] = 2;
    expect_caught(text, TEXT_HEAD, (cheat){.rule = "lead.sign"});
    test_text_free(text);
}

/* Token 5 as 4 - 5 + 6: the sum is 1 and the id is right. */
static void blend(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows, (void)columns;
    cells[4] = cells[6] = 1;
    cells[5] = -1;
}

static void pick_another(nzk_wide *cells, size_t rows, size_t columns)
{
    (void)rows, (void)columns;
    cells[4] = 1;
    cells[5] = 0;
}

static void a_private_prompt_selects_its_own_tokens_in_every_unit(void **state)
{
    (void)state;
    test_use_every_gadget(1);
    test_text *text = test_text_new(small_description(NZK_GPT2), 26);
    text->statement.private_prompt = true;
    text->tokens[0] = text->tokens[1] = 5;
    test_text_answer(text, 2, 2);
    const cheat cheats[] = {
        {.tensor = "selector", .change = blend, .rule = "selector.bit"},
        {.tensor = "selector", .change = raise_first, .rule = "selector.one"},
        {.tensor = "selector", .change = pick_another, .rule = "selector.token"}};
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++)
        expect_caught(text, TEXT_EMBEDDING, cheats[i]);
    text->tokens[1] = 4;
    assert_false(test_cheat_verifies(text, TEXT_EMBEDDING, NULL));
    test_text_free(text);
}

/* The witness is consistent, so only the commitments can tell. */
static void expect_other_cells_caught(test_text *text, uint32_t layer)
{
    attempt own = {.plan.rule = "nothing"};
    assert_false(test_cheat_verifies(text, layer, &(nzk_tamper){apply, &own, hear}));
}

static void every_weight_tensor_is_the_committed_one(void **state)
{
    (void)state;
    test_use_real_limits();
    for (nzk_architecture kind = 0; kind < NZK_ARCHITECTURE_COUNT; kind++) {
        if (kind != NZK_GPT2 && kind != NZK_QWEN2 && kind != NZK_GEMMA3)
            continue;
        test_text *text = answered(kind);
        for (uint32_t layer = 0; layer < TEXT_LAYERS; layer++)
            for (nzk_role role = 0; layer != TEXT_BLOCK && role < NZK_ROLE_COUNT; role++) {
                int32_t *cells = test_text_weights(text, layer, role);
                if (cells == NULL)
                    continue;
                cells[0]++;
                expect_other_cells_caught(text, layer);
                cells[0]--;
            }
        assert_true(test_cheat_verifies(text, TEXT_LAST_BLOCK, NULL));
        test_text_free(text);
    }
}

/* The cell is read by the second unit alone. */
static void the_input_is_the_committed_one(void **state)
{
    (void)state;
    use_projections(TWO_UNITS);
    test_text *text = answered(NZK_LLAMA);
    text->outputs[TEXT_EMBEDDING].cells[(size_t)POSITIONS * text->description.width - 1]++;
    expect_other_cells_caught(text, TEXT_BLOCK);
    test_text_commit(text, &text->outputs[TEXT_EMBEDDING], TEXT_EMBEDDING);
    assert_true(test_cheat_verifies(text, TEXT_BLOCK, NULL));
    test_text_free(text);
}

/* A projected result takes the boundary's place, so no rule says that the two are equal. */
static void the_output_is_the_committed_one(void **state)
{
    (void)state;
    use_projections(TWO_UNITS);
    test_text *text = answered(NZK_LLAMA);
    test_boundary *output = &text->outputs[TEXT_BLOCK];
    for (size_t t = 0; t < POSITIONS; t++) {
        test_group own;
        output->cells[t * text->description.width]++;
        test_text_commit(text, output, TEXT_BLOCK);
        test_claim_of(&own, text, TEXT_BLOCK, NZK_WHOLE);
        assert_false(test_group_verifies(text, &own.group));
        output->cells[t * text->description.width]--;
    }
    test_text_free(text);
}

static bool half_verifies(const test_text *text, nzk_half half)
{
    test_group own;
    test_claim_of(&own, text, TEXT_BLOCK, half);
    return test_group_verifies(text, &own.group);
}

/* With limbs a rule ties the middle to its rows, and once it is projected, it is those rows. */
static void both_halves_are_held_to_the_committed_middle(void **state)
{
    (void)state;
    test_use_real_limits();
    test_text *text = test_text_new(small_description(NZK_LLAMA), 21);
    text->statement.split = true;
    test_text_answer(text, PROMPT, ANSWER);
    text->middles[TEXT_BLOCK].cells[0]++;
    test_text_commit(text, &text->middles[TEXT_BLOCK], TEXT_BLOCK);
    assert_false(half_verifies(text, NZK_ATTENTION_HALF));
    assert_false(half_verifies(text, NZK_MLP_HALF));
    forger_use((forgery){.dropped_rule = "output"});
    bool succeeds = half_verifies(text, NZK_ATTENTION_HALF) && half_verifies(text, NZK_MLP_HALF);
    forger_use((forgery){0});
    assert_true(succeeds);
    use_projections(SIZE_MAX);
    assert_false(half_verifies(text, NZK_ATTENTION_HALF));
    test_text_free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_certified_rounding_can_be_moved),
        cmocka_unit_test(no_norm_of_a_head_or_an_update_can_be_moved),
        cmocka_unit_test(no_key_outside_the_window_gets_a_share),
        cmocka_unit_test(no_rounding_maximum_or_cache_can_be_moved_across_a_cut),
        cmocka_unit_test(the_queries_of_several_bands_are_the_true_ones),
        cmocka_unit_test(a_masked_cell_has_no_share_and_no_flag),
        cmocka_unit_test(a_lower_score_cannot_be_the_maximum),
        cmocka_unit_test(only_quotients_are_projected_and_within_the_budget),
        cmocka_unit_test(no_other_token_is_accepted),
        cmocka_unit_test(a_tie_goes_to_the_lower_id),
        cmocka_unit_test(a_sample_cannot_be_drawn_from_another_nonce),
        cmocka_unit_test(a_private_prompt_selects_its_own_tokens_in_every_unit),
        cmocka_unit_test(every_weight_tensor_is_the_committed_one),
        cmocka_unit_test(the_input_is_the_committed_one),
        cmocka_unit_test(the_output_is_the_committed_one),
        cmocka_unit_test(both_halves_are_held_to_the_committed_middle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
