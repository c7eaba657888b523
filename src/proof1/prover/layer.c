#include "src/proof1/prover/layer.h"

#include "src/base/parallel.h"
#include "src/proof1/build.h"
#include "src/proof1/prover/prove.h"
#include "src/relation/evaluate.h"

typedef struct {
    const nzk_layer_claim *claim;
    const nzk1_layer_secret *secret;
    nzk_evaluator evaluator;
    nzk_bytes *proof;
    nzk_stopwatch stopwatch;
    size_t memory;
} proving;

static nzk1_circuit *build(nzk1_layout *layout, nzk_arena *arena, proving *job)
{
    const nzk1_layer_secret *secret = job->secret;
    job->evaluator = nzk_evaluator_for(secret->weights, secret->tamper);
    nzk_knowledge knowledge = {.evaluator = &job->evaluator,
                               .prompt_tokens = secret->prompt_tokens,
                               .input = secret->input,
                               .middle = secret->middle};
    return nzk1_build_layer(layout, arena, job->claim, &knowledge);
}

static void prove(nzk_arena *arena, void *context)
{
    proving *job = context;
    const nzk1_layer_secret *secret = job->secret;
    nzk1_layout layout;
    nzk1_circuit *circuit = build(&layout, arena, job);
    nzk_digest seed = nzk1_layer_seed(job->claim, circuit, &layout);
    nzk_transcript transcript;
    nzk_transcript_start_writing(&transcript, &seed, job->proof);
    const nzk_scalar blinders[NZK_BOUNDARY_COUNT] = {secret->input_blinder, secret->middle_blinder,
                                                     secret->output_blinder};
    nzk1_relation_prove(circuit, layout, secret->weight_blinders, blinders, &transcript,
                        &job->stopwatch);
    if (job->proof->failed)
        nzk_arena_leave(arena, nzk_no_memory(nzk_arena_error(arena)));
}

nzk_status nzk1_layer_prove(nzk_bytes *proof, nzk_timings *timings, const nzk_layer_claim *claim,
                            const nzk1_layer_secret *secret, nzk_error *error)
{
    proving job = {
        .claim = claim, .secret = secret, .proof = proof, .stopwatch = {timings, nzk_seconds()}};
    return nzk_name_layer(nzk_arena_run(prove, &job, error), claim->layer, error);
}

static void mock(nzk_arena *arena, void *context)
{
    nzk1_layout layout;
    nzk_mock(build(&layout, arena, context)->relation);
}

nzk_status nzk1_layer_mock(const nzk_layer_claim *claim, const nzk1_layer_secret *secret,
                           nzk_error *error)
{
    proving job = {.claim = claim, .secret = secret};
    return nzk_name_layer(nzk_arena_run(mock, &job, error), claim->layer, error);
}

static void estimate(nzk_arena *arena, void *context)
{
    proving *job = context;
    nzk1_layout layout;
    nzk1_build_layer(&layout, arena, job->claim, &(nzk_knowledge){0});
    job->memory = nzk1_relation_memory(&layout);
}

nzk_status nzk1_layer_memory(size_t *out, const nzk_layer_claim *claim, nzk_error *error)
{
    proving job = {.claim = claim};
    nzk_status status = nzk_arena_run(estimate, &job, error);
    *out = job.memory;
    return nzk_name_layer(status, claim->layer, error);
}
