#include "src/layers/prove.h"

#include "src/base/parallel.h"
#include "src/layers/build.h"
#include "src/proof/evaluate.h"
#include "src/proof/prove.h"

typedef struct {
    const nzk_layer_claim *claim;
    const nzk_layer_secret *secret;
    nzk_evaluator evaluator;
    nzk_bytes *proof;
    nzk_stopwatch stopwatch;
    size_t memory;
} proving;

static nzk_relation *build(nzk_layout *layout, nzk_arena *arena, proving *job)
{
    const nzk_layer_secret *secret = job->secret;
    job->evaluator = nzk_evaluator_for(secret->weights, secret->tamper);
    nzk_knowledge knowledge = {&job->evaluator, secret->prompt_tokens, secret->input,
                               secret->middle};
    return nzk_build_layer(layout, arena, job->claim, &knowledge);
}

static void prove(nzk_arena *arena, void *context)
{
    proving *job = context;
    const nzk_layer_secret *secret = job->secret;
    nzk_layout layout;
    nzk_relation *relation = build(&layout, arena, job);
    nzk_digest seed = nzk_layer_seed(job->claim, relation, &layout);
    nzk_transcript transcript;
    nzk_transcript_start_writing(&transcript, &seed, job->proof);
    const nzk_scalar blinders[NZK_BOUNDARY_COUNT] = {secret->input_blinder, secret->middle_blinder,
                                                     secret->output_blinder};
    nzk_relation_prove(relation, layout, secret->weight_blinders, blinders, &transcript,
                       &job->stopwatch);
    if (job->proof->failed)
        nzk_arena_leave(arena, nzk_no_memory(nzk_arena_error(arena)));
}

nzk_status nzk_layer_prove(nzk_bytes *proof, nzk_timings *timings, const nzk_layer_claim *claim,
                           const nzk_layer_secret *secret, nzk_error *error)
{
    proving job = {
        .claim = claim, .secret = secret, .proof = proof, .stopwatch = {timings, nzk_seconds()}};
    return nzk_name_layer(nzk_arena_run(prove, &job, error), claim->layer, error);
}

static void mock(nzk_arena *arena, void *context)
{
    nzk_layout layout;
    nzk_mock(build(&layout, arena, context));
}

nzk_status nzk_layer_mock(const nzk_layer_claim *claim, const nzk_layer_secret *secret,
                          nzk_error *error)
{
    proving job = {.claim = claim, .secret = secret};
    return nzk_name_layer(nzk_arena_run(mock, &job, error), claim->layer, error);
}

static void estimate(nzk_arena *arena, void *context)
{
    proving *job = context;
    nzk_layout layout;
    nzk_build_layer(&layout, arena, job->claim, &(nzk_knowledge){0});
    job->memory = nzk_relation_memory(&layout);
}

nzk_status nzk_layer_memory(size_t *out, const nzk_layer_claim *claim, nzk_error *error)
{
    proving job = {.claim = claim};
    nzk_status status = nzk_arena_run(estimate, &job, error);
    *out = job.memory;
    return nzk_name_layer(status, claim->layer, error);
}
