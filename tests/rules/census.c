#include "tests/rules/census.h"

#include <string.h>

#include "src/proof2/gadgets.h"

enum {
    /* The default formats, then every mix of the least and the most fractional bits for the
     * weights, the stream and the other numbers. */
    FORMAT_CHOICES = 1 + 8,
    LONG_TEXT = NZK_BAND_QUERIES + 1
};

typedef struct {
    census *all;
    nzk_layer_claim claim;
    nzk_segment segment;
} survey;

size_t census_find(const census *all, nzk_layer_kind layer, const char *name)
{
    size_t i = 0;
    while (i < all->count &&
           (all->rules[i].layer != layer || strcmp(all->rules[i].name, name) != 0))
        i++;
    return i;
}

static void add_rules(nzk_arena *arena, void *context)
{
    const survey *own = context;
    census *all = own->all;
    nzk_layer_kind layer = nzk_layer_kind_of(own->claim.description, own->claim.layer);
    const nzk_relation *relation = nzk_build_relation(
        arena, &own->claim, own->segment, nzk2_gadgets_for(nzk2_load(&own->claim, own->segment)),
        &(nzk_knowledge){0});
    for (const nzk_rule *rule = relation->rules; rule < relation->rules + relation->rule_count;
         rule++) {
        if (rule->kind == NZK_RULE_WITNESS ||
            (rule->kind == NZK_RULE_RANGED && rule->range.bits == 0))
            continue;
        census_rule *found = &all->rules[census_find(all, layer, rule->name)];
        if (found == all->rules + all->count) {
            require(++all->count < CENSUS_RULES_MAX && strlen(rule->name) < CENSUS_NAME_SIZE);
            *found = (census_rule){.layer = layer, .kind = rule->kind};
            memcpy(found->name, rule->name, strlen(rule->name));
        }
        require(found->kind == rule->kind);
    }
}

static void add_unit(census *all, const nzk_description *description,
                     const nzk_statement *statement, uint32_t layer, nzk_half half,
                     nzk_segment segment)
{
    survey own = {
        all,
        {.description = description, .statement = statement, .layer = layer, .half = half},
        segment};
    nzk_error error;
    assert_ok(nzk_arena_run(add_rules, &own, &error), &error);
}

static void add_model(census *all, const nzk_description *d)
{
    static uint32_t tokens[LONG_TEXT];
    const nzk_segment one = {LONG_TEXT - 1, 1, 1}, no_output = {0, 1, 0},
                      two_bands = {LONG_TEXT - 2, 2, 2};
    nzk_statement statement = {.prompt_length = LONG_TEXT,
                               .answer_length = 1,
                               .prompt_tokens = tokens,
                               .answer_tokens = tokens};
    add_unit(all, d, &statement, 0, NZK_WHOLE, one);
    statement.private_prompt = true;
    add_unit(all, d, &statement, 0, NZK_WHOLE, one);
    add_unit(all, d, &statement, 1, NZK_WHOLE, no_output);
    add_unit(all, d, &statement, 1, NZK_WHOLE, two_bands);
    add_unit(all, d, &statement, 1, NZK_ATTENTION_HALF, one);
    add_unit(all, d, &statement, 1, NZK_MLP_HALF, one);
    /* A temperature of 0.000001 gives the smallest table of masses, which is quick to make. */
    const nzk_settings settings[] = {
        {0}, {.temperature = 1, .top_k = 2}, {.temperature = 1, .top_k = 2, .top_p = 1}};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        statement.settings = settings[i];
        add_unit(all, d, &statement, 2, NZK_WHOLE, one);
    }
}

static nzk_description with_formats(nzk_architecture kind, unsigned choice)
{
    nzk_description d = small_description(kind);
    for (nzk_number n = 0; choice > 0 && n < NZK_NUMBER_COUNT; n++) {
        nzk_format least, most;
        nzk_number_limits(&least, &most, n);
        unsigned bit = n == NZK_NUMBER_WEIGHT ? 1 : n == NZK_NUMBER_RESIDUAL ? 2 : 4;
        if (nzk_number_is_used(kind, n))
            d.formats[n] = (nzk_format){((choice - 1) & bit ? most : least).fraction, least.range};
    }
    nzk_error error;
    assert_ok(nzk_description_check(&d, &error), &error);
    return d;
}

void census_take(census *out)
{
    const nzk2_limits limits[] = {
        {.unit_load = SIZE_MAX, .certificate_load = SIZE_MAX, .projected_cells = SIZE_MAX},
        {.unit_load = SIZE_MAX}};
    out->count = 0;
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++)
        for (nzk_architecture kind = 0; kind < NZK_ARCHITECTURE_COUNT; kind++)
            for (unsigned choice = 0; choice < FORMAT_CHOICES; choice++) {
                nzk_description d = with_formats(kind, choice);
                test_limits = limits[i];
                add_model(out, &d);
            }
}
