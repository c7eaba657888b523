/* Format 1's entry points for a verifier: from a claim to its circuit and layout, and from a
 * proof's bytes to the equation that is left. docs/protocol/format1.md, "The proof". */
#include "src/proof1/layer.h"

#include "src/proof1/build.h"
#include "src/proof1/verify.h"

_Static_assert((int)NZK_PROOF_SECTIONS == (int)NZK1_SECTION_COUNT, "one name for each section");

typedef struct {
    const nzk_layer_claim *claim;
    const uint8_t *proof;
    size_t size, sections[NZK1_SECTION_COUNT];
    uint32_t most_mib;
    nzk_point_equation *equation;
} reading;

static nzk1_circuit *measure_proof(nzk1_layout *layout, nzk_arena *arena, reading *job)
{
    nzk1_circuit *circuit = nzk1_build_layer(layout, arena, job->claim, &(nzk_knowledge){0});
    nzk1_section_sizes(job->sections, circuit, layout);
    return circuit;
}

/* A small file can claim a long text, whose check takes memory by the square of its length. */
static void check_memory(nzk_arena *arena, const reading *job, const nzk1_layout *layout)
{
    enum {
        BYTES_A_PAIR = 220,
        BYTES_A_COLUMN = 300
    };
    const nzk_layer_claim *claim = job->claim;
    size_t bytes = BYTES_A_COLUMN * layout->columns;
    if (nzk_layer_kind_of(claim->description, claim->layer) == NZK_BLOCK &&
        claim->half != NZK_MLP_HALF)
        bytes += BYTES_A_PAIR * nzk_pairs_before(nzk_statement_positions(claim->statement));
    nzk_must(arena, nzk_proof_memory_check(bytes, job->most_mib, nzk_arena_error(arena)));
}

static void read_proof(nzk_arena *arena, void *context)
{
    reading *job = context;
    const nzk_layer_claim *claim = job->claim;
    nzk1_layout layout;
    nzk1_circuit *circuit = measure_proof(&layout, arena, job);
    size_t size = 0;
    for (size_t i = 0; i < NZK1_SECTION_COUNT; i++)
        size += job->sections[i];
    if (job->size != size)
        nzk_stop_job(arena, NZK_REJECTED, "the proof has %zu bytes, and must have %zu", job->size,
                     size);

    check_memory(arena, job, &layout);

    const nzk_encoded_point *encoded[] = {&claim->input, &claim->middle, &claim->output};
    nzk_point boundaries[NZK_BOUNDARY_COUNT] = {0};
    for (size_t i = 0; i < NZK_BOUNDARY_COUNT; i++)
        if (circuit->boundaries[i] != NULL && !nzk_point_decode(&boundaries[i], encoded[i]))
            nzk_stop_job(arena, NZK_REJECTED, "a boundary commitment is not a point of the curve");

    nzk_digest seed = nzk1_layer_seed(claim, circuit, &layout);
    nzk_transcript transcript;
    nzk_transcript_start_reading(&transcript, &seed, job->proof, size);
    job->equation =
        nzk1_read_messages(circuit, layout, claim->weight_rows, boundaries, &transcript);
}

nzk_status nzk1_read_layer(nzk_point_equation **out, const nzk_layer_claim *claim,
                           const uint8_t *proof, size_t size, uint32_t most_mib, nzk_error *error)
{
    reading job = {.claim = claim, .proof = proof, .size = size, .most_mib = most_mib};
    nzk_status status = nzk_arena_run(read_proof, &job, error);
    *out = job.equation;
    return status;
}

static void find_sections(nzk_arena *arena, void *context)
{
    nzk1_layout layout;
    measure_proof(&layout, arena, context);
}

nzk_status nzk1_layer_sections(nzk_proof_section out[NZK_PROOF_SECTIONS],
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

static void find_cost(nzk_arena *arena, void *context)
{
    reading *job = context;
    nzk1_layout layout;
    measure_proof(&layout, arena, job);
    check_memory(arena, job, &layout);
}

nzk_status nzk1_layer_fits(const nzk_layer_claim *claim, uint32_t most_mib, nzk_error *error)
{
    reading job = {.claim = claim, .most_mib = most_mib};
    return nzk_arena_run(find_cost, &job, error);
}
