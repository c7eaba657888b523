/* The search for missing and idle rules in format 2, with each choice of gadgets and across cuts.
 * Every witness cell is changed in turn, a cache's too, and all that follows is recomputed, in its
 * own unit and the later ones. The mock prover must object, unless the cell is a reciprocal and the
 * output stays the same. Where one rule alone objects, the real prover tries that cheat on the real
 * verifier. Each rule of the census must get such a cheat, or have one in another test, or follow
 * from the other rules.
 *
 * NZK_TEST_DROP=1 also shows that each cheat succeeds once its rule is dropped. NZK_TEST_FULL=1
 * does that too, takes every cell, and tries each cheat in every setting and not just the first. */
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "tests/proof2/forger.h"
#include "tests/rules/census.h"
#include "tests/rules/excesses.h"

enum {
    TENSORS_MAX = 1024,
    QUICK_CELLS = 3,
    FORMAT_RULES = 234, /* a rule that is gone would leave the census too, so the count is held */
    HUGE_PATTERN = 2    /* the real prover's cells cannot hold it, so its proof breaks more rules */
};

/* Added to neighbouring cells. The last two keep a row's sum, and the last its first moment too. */
static const nzk_wide patterns[][3] = {{1}, {-1}, {-((nzk_wide)1 << 79)}, {1, -1}, {1, -2, 1}};

typedef struct {
    size_t tensor, cell, pattern;
} mutation;

typedef struct {
    const char *name;
    bool tried;
    bool has_cheat; /* in this layer and setting */
    mutation cheat;
} rule;

typedef struct {
    mutation change;
    size_t tensors_seen, tensor_count, sizes[TENSORS_MAX]; /* of all the layer's units */
    bool changed_a_reciprocal;
    bool only_later_gadgets, later[TENSORS_MAX]; /* those that format 1's architectures lack */
    census census;
    rule rules[CENSUS_RULES_MAX], *objector; /* in the order of the census */
    nzk_layer_kind layer;
    bool several_objectors, full, drops, every_cell;
} search;

static bool ends_with(const char *name, const char *ending)
{
    size_t length = strlen(name), size = strlen(ending);
    return length >= size && strcmp(name + length - size, ending) == 0;
}

/* What a window or a further norm makes, or gives other bits. */
static bool is_of_later_gadget(const char *name)
{
    static const char *const starts[] = {"softmax",   "query-norm", "key-norm", "output-norm",
                                         "down-norm", "middle",     "stream"};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncmp(name, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static void mutate(void *context, const char *name, nzk_wide *cells, size_t rows, size_t columns)
{
    search *state = context;
    /* A cheat builds the layer twice: for its output, and for its proof. */
    size_t tensor = state->tensors_seen++ % state->tensor_count, cell = state->change.cell;
    state->sizes[tensor] = rows * columns;
    state->later[tensor] = is_of_later_gadget(name);
    if (tensor != state->change.tensor)
        return;
    state->changed_a_reciprocal = ends_with(name, ".reciprocal");
    for (size_t k = 0; k < 3 && cell + k < rows * columns; k++)
        cells[cell + k] += patterns[state->change.pattern][k];
}

static void hear(void *context, const char *name, bool holds)
{
    search *state = context;
    if (holds && state->change.tensor < TENSORS_MAX)
        return;
    size_t place = census_find(&state->census, state->layer, name);
    if (place == state->census.count)
        fail_msg("the census lacks %s", name);
    if (holds)
        return;
    rule *found = &state->rules[place];
    found->name = state->census.rules[place].name;
    state->several_objectors |= state->objector != NULL && state->objector != found;
    state->objector = found;
}

static void try_change(search *state, const test_text *text, uint32_t layer, mutation change)
{
    state->change = change;
    state->tensors_seen = 0;
    state->objector = NULL;
    state->several_objectors = false;
    int64_t *output = test_layer_output(text, layer, &(nzk_tamper){mutate, state, hear});
    rule *objector = state->objector;
    if (objector == NULL && change.tensor < TENSORS_MAX && !state->changed_a_reciprocal)
        fail_msg("no rule objects to pattern %zu at cell %zu of witness %zu in layer %u",
                 change.pattern, change.cell, change.tensor, layer);
    if (objector == NULL && layer < TEXT_HEAD) {
        size_t width = text->description.width;
        nzk2_boundary_shape shape =
            nzk2_boundary_shape_of(&text->description, &text->statement, layer);
        assert_memory_equal(output + shape.first * width,
                            text->outputs[layer].cells + shape.first * width,
                            shape.count * width * sizeof *output);
    }
    free(output);
    if (objector == NULL || state->several_objectors || objector->has_cheat ||
        change.pattern == HUGE_PATTERN)
        return;
    objector->has_cheat = true;
    objector->cheat = change;
}

static void try_on_the_verifier(search *state, test_text *text, uint32_t layer, rule *own)
{
    nzk_tamper tamper = {mutate, state, NULL};
    own->tried = true;
    state->change = own->cheat;
    state->tensors_seen = 0;
    if (test_cheat_verifies(text, layer, &tamper))
        fail_msg("the verifier accepts a cheat on %s", own->name);
    if (!state->drops)
        return;
    forger_use((forgery){.dropped_rule = own->name});
    bool succeeds = test_cheat_verifies(text, layer, &tamper);
    forger_use((forgery){0});
    if (!succeeds)
        fail_msg("the cheat fails even without %s", own->name);
}

static void search_layer(search *state, test_text *text, uint32_t layer)
{
    test_random random = {layer};
    state->layer = nzk_layer_kind_of(&text->description, layer);
    state->tensor_count = TENSORS_MAX;
    try_change(state, text, layer, (mutation){TENSORS_MAX, 0, 0});
    require(state->objector == NULL && state->tensors_seen < TENSORS_MAX);
    state->tensor_count = state->tensors_seen;
    for (size_t tensor = 0; tensor < state->tensor_count; tensor++) {
        if (state->only_later_gadgets && layer != TEXT_EMBEDDING && !state->later[tensor])
            continue;
        size_t size = state->sizes[tensor];
        bool all =
            state->full || state->every_cell || size <= QUICK_CELLS || layer == TEXT_EMBEDDING;
        for (size_t i = 0; i < (all ? size : QUICK_CELLS); i++)
            for (size_t pattern = 0; pattern < sizeof patterns / sizeof *patterns; pattern++)
                try_change(state, text, layer,
                           (mutation){tensor, all ? i : test_random_below(&random, size), pattern});
    }
    for (rule *own = state->rules; own < state->rules + state->census.count; own++) {
        if (own->has_cheat && (state->full || !own->tried))
            try_on_the_verifier(state, text, layer, own);
        own->has_cheat = false;
    }
}

/* A block's units have two or three of the five positions. The last block's first has no output. */
static void search_architectures(search *state)
{
    const nzk2_limits settings[] = {
        {.unit_load = 260, .certificate_load = SIZE_MAX, .projected_cells = SIZE_MAX},
        {.unit_load = 260, .certificate_load = SIZE_MAX},
        {.unit_load = 260}};
    for (size_t setting = 0; setting < sizeof settings / sizeof *settings; setting++)
        for (nzk_architecture kind = 0; kind < NZK_ARCHITECTURE_COUNT; kind++) {
            /* These three have every gadget between them. */
            if (!state->full && kind != NZK_GPT2 && kind != NZK_QWEN2 && kind != NZK_GEMMA3)
                continue;
            if (!state->full && kind == NZK_GEMMA3 && setting == 1)
                continue;
            test_limits = settings[setting];
            test_limits.unit_load *= kind == NZK_GEMMA3 ? 2 : 1;
            nzk_description description = small_description(kind);
            if (kind == NZK_QWEN2)
                description.formats[NZK_NUMBER_RESIDUAL].fraction = 16; /* the embedding rounds */
            test_text *text = test_text_new(description, 11);
            text->statement.settings.temperature = kind % 2 * NZK_TEMPERATURE_ONE;
            text->statement.settings.nonce_size = NZK_NONCE_MIN;
            text->statement.private_prompt = kind == NZK_QWEN2;
            test_text_answer(text, 4, 2);
            /* Gemma adds a scaled embedding, and in its first block a window and four norms. */
            state->only_later_gadgets = !state->full && kind == NZK_GEMMA3;
            uint32_t end = state->only_later_gadgets ? TEXT_LAST_BLOCK : TEXT_LAYERS;
            for (uint32_t layer = 0; layer < end; layer++)
                search_layer(state, text, layer);
            test_text_free(text);
        }
    state->only_later_gadgets = false;
}

/* Only so coarse a stream leaves the embedding a remainder that is wide enough for a certificate.
 */
static void search_certified_embedding(search *state)
{
    test_use_every_gadget(SIZE_MAX);
    nzk_description description = small_description(NZK_GEMMA3);
    description.formats[NZK_NUMBER_RESIDUAL].fraction = 10;
    test_text *text = test_text_new(description, 11);
    test_text_answer(text, 1, 1);
    search_layer(state, text, TEXT_EMBEDDING);
    test_text_free(text);
}

/* Every cell of the head, under top-k, top-p and both, with limbs and with certificates. */
static void search_filters(search *state)
{
    state->every_cell = true;
    for (uint32_t setting = 0; setting < 6; setting++) {
        test_limits =
            (nzk2_limits){.unit_load = SIZE_MAX, .certificate_load = setting < 3 ? SIZE_MAX : 0};
        test_text *text = test_text_new(small_description(NZK_GPT2), 11);
        text->statement.settings = (nzk_settings){.temperature = NZK_TEMPERATURE_ONE / 10,
                                                  .nonce_size = NZK_NONCE_MIN,
                                                  .top_k = setting % 3 != 0 ? 4 : 0,
                                                  .top_p = setting % 3 != 1 ? 999000 : 0};
        test_text_answer(text, 2, 2);
        search_layer(state, text, TEXT_HEAD);
        test_text_free(text);
    }
    state->every_cell = false;
}

/* These object alone only to another answer, to a change of several tensors at once, or on a long
 * text. */
static bool has_planned_cheat(const census_rule *own)
{
    static const char *const names[] = {/* tests/proof2/cheats.c */
                                        "query", "lead.range", "lead.sign",
                                        /* tests/sampling/cheats.c */
                                        "behind.range", "top-k.threshold.range",
                                        "top-p.threshold.range", "mass.overflow.range",
                                        /* tests/sampling/maximum.c */
                                        "mass.maximum.range"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(own->name, names[i]) == 0)
            return true;
    return false;
}

static bool is_part(const char *name, const char *tensor, size_t length, const char *part)
{
    return strncmp(name, tensor, length) == 0 && strcmp(name + length, part) == 0;
}

static bool has_excess(const census_rule *own)
{
    for (const excess *each = excesses; each < excesses + excess_count; each++) {
        size_t length = strlen(each->tensor);
        nzk_layer_kind layer = nzk_layer_kind_of(&(nzk_description){.blocks = 2}, each->layer);
        if (layer == own->layer &&
            (is_part(own->name, each->tensor, length, ".range") ||
             (each->is_quotient && is_part(own->name, each->tensor, length, ".small"))))
            return true;
    }
    return false;
}

/* A norm's scale and its square each have a range, and either follows from the other and the norm's
 * inequalities: docs/security.md, "Rules that follow from others". So both must be there. */
static bool is_implied(const census *all, const census_rule *own)
{
    static const char *const pair[] = {".scale.range", ".scale.square.range"};
    for (size_t i = 0; i < 2; i++)
        for (size_t k = 0; ends_with(own->name, pair[i]) && k < all->count; k++)
            if (is_part(all->rules[k].name, own->name, strlen(own->name) - strlen(pair[i]),
                        pair[1 - i]))
                return true;
    return false;
}

static void every_cell_is_fixed_and_every_rule_is_needed(void **unused)
{
    (void)unused;
    static search state;
    state.full = getenv("NZK_TEST_FULL") != NULL;
    state.drops = state.full || getenv("NZK_TEST_DROP") != NULL;
    census_take(&state.census);
    assert_int_equal(state.census.count, FORMAT_RULES);
    search_architectures(&state);
    search_certified_embedding(&state);
    search_filters(&state);

    size_t found = 0, too_large = 0, planned = 0, implied = 0;
    for (size_t i = 0; i < state.census.count; i++) {
        const census_rule *own = &state.census.rules[i];
        if (state.rules[i].tried)
            found++;
        else if (has_excess(own))
            too_large++;
        else if (has_planned_cheat(own))
            planned++;
        else if (is_implied(&state.census, own))
            implied++;
        else
            fail_msg("no cheat needs %s to stop it", own->name);
    }
    print_message(
        "Of %zu rules, %zu have a cheat here, %zu in tests/rules/sizes.c and %zu in other "
        "tests, and %zu follow from others.\n",
        state.census.count, found, too_large, planned, implied);
}

int main(void)
{
    nzk_threads_set(1); /* the units are tiny, and a second thread would only wait */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cell_is_fixed_and_every_rule_is_needed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
