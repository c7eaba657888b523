#include "tests/proof2/forger.h"

#include <string.h>

#include "src/base/parallel.h"
#include "src/proof2/gadgets.h"
#include "src/proof2/prover/pages.h"

enum {
    CHALLENGES_MAX = 512
};

typedef struct {
    forger_challenge items[CHALLENGES_MAX];
    size_t count;
} challenge_log;

static forgery current;
static challenge_log challenges, rehearsal;
static test_random coins;
static test_text *shared_text;

void forger_use(forgery plan)
{
    current = plan;
}

nzk_scalar forger_drawn(const char *tag)
{
    for (size_t i = challenges.count; i-- > 0;)
        if (strcmp(challenges.items[i].tag, tag) == 0)
            return challenges.items[i].value;
    test_fail_at(__FILE__, __LINE__, "%s has not been drawn", tag);
}

nzk_scalar forger_foreseen(const char *tag)
{
    for (size_t i = challenges.count; i < rehearsal.count; i++)
        if (strcmp(rehearsal.items[i].tag, tag) == 0)
            return rehearsal.items[i].value;
    return nzk_scalar_one;
}

const forger_challenge *forger_challenges(size_t *count)
{
    *count = challenges.count;
    return challenges.items;
}

void forger_drop_rule(nzk_relation *relation, const char *name)
{
    size_t kept = 0;
    for (size_t i = 0; i < relation->rule_count; i++) {
        nzk_rule rule = relation->rules[i];
        bool dropped = rule.kind != NZK_RULE_WITNESS && strcmp(rule.name, name) == 0;
        if (dropped && rule.kind != NZK_RULE_RANGED)
            continue;
        if (dropped)
            rule.range = (nzk_range){-nzk_two_to(NZK_RANGE_BITS_MAX - 1), NZK_RANGE_BITS_MAX};
        relation->rules[kept++] = rule;
    }
    relation->rule_count = kept;
}

static nzk_relation *build_small(nzk_arena *arena, const nzk_layer_claim *claim,
                                 nzk_segment segment, const nzk_knowledge *knowledge)
{
    nzk_relation *relation = nzk_new(arena, nzk_relation, 1);
    *relation =
        (nzk_relation){.arena = arena, .evaluator = knowledge->evaluator, .constrained = true};
    nzk_layer_shape_of(&relation->shape, claim->description, claim->layer);
    size_t earlier = (size_t)(claim->layer - current.first_layer) * (current.two_units ? 2 : 1);
    current.build(&(forged_unit){relation, knowledge, segment, earlier + (segment.first > 0)});
    return relation;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
WRAPPED(nzk_build_relation);
WRAPPED(nzk2_equation_of);
WRAPPED(nzk_transcript_challenge);
WRAPPED(nzk_scalars_random);
WRAPPED(nzk2_send_rows);
WRAPPED(nzk2_compute_cache);

nzk_relation *__wrap_nzk_build_relation(nzk_arena *arena, const nzk_layer_claim *claim,
                                        nzk_segment segment, const nzk_gadget_set *gadgets,
                                        const nzk_knowledge *knowledge)
{
    nzk_relation *relation =
        current.build != NULL
            ? build_small(arena, claim, segment, knowledge)
            : __real_nzk_build_relation(arena, claim, segment, gadgets, knowledge);
    if (current.dropped_rule != NULL)
        forger_drop_rule(relation, current.dropped_rule);
    if (current.weaken_relation != NULL)
        current.weaken_relation(relation);
    return relation;
}

nzk2_equation *__wrap_nzk2_equation_of(nzk2_circuit *circuit)
{
    if (current.weaken_circuit != NULL)
        current.weaken_circuit(circuit);
    return __real_nzk2_equation_of(circuit);
}

void __wrap_nzk_transcript_challenge(nzk_scalar *out, nzk_transcript *transcript, const char *tag)
{
    __real_nzk_transcript_challenge(out, transcript, tag);
    if (current.build == NULL)
        return;
    if (current.fixed_challenge != NULL && strcmp(tag, current.fixed_challenge) == 0)
        *out = current.fixed_like != NULL ? forger_drawn(current.fixed_like)
                                          : nzk_integer(!current.fixed_at_zero);
    require(challenges.count < CHALLENGES_MAX);
    challenges.items[challenges.count++] = (forger_challenge){tag, *out, transcript->unread};
}

nzk_status __wrap_nzk_scalars_random(nzk_scalar *out, size_t count, nzk_error *error)
{
    if (current.build == NULL)
        return __real_nzk_scalars_random(out, count, error);
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[64];
        test_random_bytes(current.same_random_numbers ? &(test_random){1} : &coins, bytes, 64);
        nzk_scalar_from_uniform(&out[i], bytes);
    }
    return NZK_OK;
}

void __wrap_nzk2_send_rows(nzk2_witness *witness, nzk_transcript *transcript,
                           nzk_stopwatch *stopwatch)
{
    if (current.change_witness != NULL)
        current.change_witness(witness);
    __real_nzk2_send_rows(witness, transcript, stopwatch);
}

/* A cheat takes its keys and values from whole units, so that a tamper which counts witnesses
 * changes the cache just as it changes the units that follow. */
void __wrap_nzk2_compute_cache(nzk_arena *arena, const nzk_layer_claim *claim,
                               const nzk_knowledge *knowledge, size_t end)
{
    __real_nzk2_compute_cache(arena, claim, knowledge, 0);
    for (nzk_segment segment = {0}; nzk2_next_segment(&segment, claim) && segment.first < end;)
        __wrap_nzk_build_relation(arena, claim, segment,
                                  nzk2_gadgets_for(nzk2_load(claim, segment)), knowledge);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

test_text *forger_text(void)
{
    static const nzk_tamper lenient = {0};
    if (shared_text != NULL)
        return shared_text;
    nzk_threads_set(1);
    shared_text = test_text_new(small_description(NZK_GPT2), 30);
    test_text_answer(shared_text, 2, 1);
    for (size_t layer = 0; layer < TEXT_LAYERS; layer++)
        shared_text->tampers[layer] = &lenient;
    return shared_text;
}

int forger_free(void **state)
{
    (void)state;
    if (shared_text != NULL)
        test_text_free(shared_text);
    shared_text = NULL;
    return 0;
}

void forger_group(test_group *out, forgery plan)
{
    const test_text *text = forger_text();
    forger_use(plan);
    test_use_every_gadget(plan.two_units ? 1 : SIZE_MAX);
    test_limits.page_positions = 1;
    test_group_of(out, text, plan.first_layer,
                  plan.first_layer + (plan.claims > 0 ? plan.claims - 1 : 0));
    if (plan.columns != 0)
        out->group.columns = plan.columns;
}

static nzk_bytes prove_once(const nzk2_group *group)
{
    challenges.count = 0;
    coins = (test_random){31};
    return test_group_prove(forger_text(), group);
}

nzk_bytes forger_prove(const nzk2_group *group)
{
    rehearsal.count = 0;
    if (current.rehearses) {
        nzk_bytes first = prove_once(group);
        nzk_bytes_free(&first);
        rehearsal = challenges;
    }
    return prove_once(group);
}

bool forger_proof_verifies(const nzk2_group *group, const nzk_bytes *proof)
{
    challenges.count = 0;
    return test_proof_verifies(group, proof);
}

bool forgery_succeeds(forgery plan)
{
    test_group own;
    forger_group(&own, plan);
    nzk_bytes proof = forger_prove(&own.group);
    bool holds = forger_proof_verifies(&own.group, &proof);
    nzk_bytes_free(&proof);
    return holds;
}

void expect_stopped_by(const char *challenge, forgery plan)
{
    if (forgery_succeeds(plan))
        fail_msg("the forgery succeeds in spite of %s", challenge);
    plan.fixed_challenge = challenge;
    if (!forgery_succeeds(plan))
        fail_msg("the forgery fails even with %s fixed", challenge);
}

nzk_wide *cells_of_value(nzk_relation *relation, size_t count, nzk_wide value)
{
    nzk_wide *cells = nzk_blank(relation, 1, count);
    for (size_t i = 0; cells != NULL && i < count; i++)
        cells[i] = value;
    return cells;
}

void require_five(nzk_relation *relation, int64_t lie)
{
    nzk_tensor *five = nzk_witness(relation, "five", 1, 1, cells_of_value(relation, 1, 5 + lie));
    nzk_require_zero(relation, "five", nzk_sum(relation, -5, {1, five}));
}

nzk_scalar divided(nzk_scalar value, nzk_scalar divisor)
{
    nzk_scalar_invert(&divisor, &divisor);
    return nzk_times(value, divisor);
}
