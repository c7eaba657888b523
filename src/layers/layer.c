#include "src/layers/layer.h"

#include "src/layers/build.h"
#include "src/proof/verify.h"

_Static_assert((int)NZK_PROOF_SECTIONS == (int)NZK_SECTION_COUNT, "one name for each section");

typedef struct {
    const nzk_layer_claim *claim;
    const uint8_t *proof;
    size_t size, sections[NZK_SECTION_COUNT];
    nzk_opening *opening;
} reading;

static nzk_relation *measure_proof(nzk_layout *layout, nzk_arena *arena, reading *job)
{
    nzk_relation *relation = nzk_build_layer(layout, arena, job->claim, &(nzk_knowledge){0});
    nzk_section_sizes(job->sections, relation, layout);
    return relation;
}

static void read_proof(nzk_arena *arena, void *context)
{
    reading *job = context;
    const nzk_layer_claim *claim = job->claim;
    nzk_layout layout;
    nzk_relation *relation = measure_proof(&layout, arena, job);
    size_t size = 0;
    for (size_t i = 0; i < NZK_SECTION_COUNT; i++)
        size += job->sections[i];
    if (job->size != size)
        nzk_stop_job(arena, NZK_REJECTED, "the proof has %zu bytes, and must have %zu", job->size,
                     size);

    const nzk_encoded_point *encoded[] = {&claim->input, &claim->middle, &claim->output};
    nzk_point boundaries[NZK_BOUNDARY_COUNT] = {0};
    for (size_t i = 0; i < NZK_BOUNDARY_COUNT; i++)
        if (relation->boundaries[i] != NULL && !nzk_point_decode(&boundaries[i], encoded[i]))
            nzk_stop_job(arena, NZK_REJECTED, "a boundary commitment is not a point of the curve");

    nzk_digest seed = nzk_layer_seed(claim, relation, &layout);
    nzk_transcript transcript;
    nzk_transcript_start_reading(&transcript, &seed, job->proof, size);
    job->opening =
        nzk_relation_verify(relation, layout, claim->weight_rows, boundaries, &transcript);
}

nzk_status nzk_layer_verify(nzk_opening **out, const nzk_layer_claim *claim, const uint8_t *proof,
                            size_t size, nzk_error *error)
{
    reading job = {.claim = claim, .proof = proof, .size = size};
    nzk_status status = nzk_arena_run(read_proof, &job, error);
    *out = job.opening;
    return status;
}

static void find_sections(nzk_arena *arena, void *context)
{
    nzk_layout layout;
    measure_proof(&layout, arena, context);
}

nzk_status nzk_layer_sections(nzk_proof_section out[NZK_PROOF_SECTIONS],
                              const nzk_layer_claim *claim, nzk_error *error)
{
    static const char *const names[NZK_PROOF_SECTIONS] = {"witness rows",     "lookup inverses",
                                                          "product sumcheck", "last product",
                                                          "column sumcheck",  "opening"};
    reading job = {.claim = claim};
    nzk_status status = nzk_arena_run(find_sections, &job, error);
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++)
        out[i] = (nzk_proof_section){names[i], job.sections[i]};
    return status;
}
