/* Each proof system's verifier. The input's first bytes choose a small model and a statement, since
 * the relation is built from those; the rest is laid over a proof of the right length. */
#include <stdlib.h>
#include <string.h>

#include "audit/verify/systems.h"
#include "src/base/proof_memory.h"
#include "src/proof2/plan.h"
#include "tests/fuzz/small_claim.h"

enum {
    MOST_CLAIMS = 4,
    WORD = 32 /* bytes of a point or a scalar */
};

/* Bytes that decode both as a point and as a scalar. */
static nzk_encoded_point either_word(const nzk_point *generators)
{
    nzk_encoded_point word;
    nzk_scalar scalar;
    do
        nzk_point_encode(&word, generators++);
    while (!nzk_scalar_decode(&scalar, word.bytes));
    return word;
}

/* True if the proof decodes. It was made with no witness, so it must never hold. */
static bool decodes(const nzk_proof_system *system, const nzk_offered_proof *proof)
{
    nzk_point_equation *opening = NULL;
    nzk_error error;
    nzk2_trail trails[MOST_CLAIMS] = {0};
    nzk_status status = system->read(&opening, trails, proof, &error);
    for (size_t i = 0; i < MOST_CLAIMS; i++)
        nzk2_trail_free(&trails[i]);
    if (status != NZK_OK)
        return false;
    bool holds = true;
    const nzk_point_equation *openings[] = {opening};
    fuzz_expect(nzk_point_equations_check(&holds, openings, 1, &error) == NZK_OK && !holds);
    nzk_point_equation_free(opening);
    return true;
}

static bool decodes_laid_over(const nzk_layer_claim *claims, size_t count,
                              const nzk_encoded_point *filler, fuzz_input in)
{
    const nzk_proof_system *system = nzk_proof_system_of(claims->statement->format);
    nzk_offered_proof offered = {claims, count, NULL, SIZE_MAX / 2, NZK_DEFAULT_PROOF_MIB};
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    nzk_error error;
    if (system->measure(sections, &offered, &error) != NZK_OK)
        return false;
    size_t size = 0;
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++)
        size += sections[i].size;
    fuzz_expect(size > 0 && size % WORD == 0);
    uint8_t *proof = malloc(size);
    fuzz_expect(proof != NULL);
    for (size_t at = 0; at < size; at += WORD)
        memcpy(proof + at, filler, WORD);
    size_t start = (size_t)WORD * fuzz_choose(&in, 0, 255) % size;
    memcpy(proof + start, in.data, in.size < size - start ? in.size : size - start);
    offered = (nzk_offered_proof){claims, count, proof, size, NZK_DEFAULT_PROOF_MIB};
    bool good = decodes(system, &offered);
    offered.size--;
    fuzz_expect(!decodes(system, &offered));
    free(proof);
    return good;
}

/* Format 2's manifest holds the digest of a boundary's rows, which here are all the filler. */
static void state_boundaries(nzk_layer_claim *claim, const nzk_encoded_point *filler)
{
    nzk_encoded_point rows[FUZZ_TOKENS],
        *stated[] = {&claim->input, &claim->middle, &claim->output};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        rows[i] = *filler;
    for (nzk_store store = 0; store < NZK_BOUNDARY_COUNT; store++) {
        size_t count = nzk2_claim_boundary(claim, store).rows;
        fuzz_expect(count <= sizeof rows / sizeof *rows);
        if (count > 0)
            *stated[store] = nzk2_boundary_digest(rows, count);
    }
}

/* The claim alone, and then all of its model's under a joint proof. */
static bool decodes_in_format_2(nzk_layer_claim claim, const nzk_encoded_point *filler,
                                fuzz_input in)
{
    nzk_error error;
    if (nzk_claim_check(&claim, &error) != NZK_OK)
        return false;
    nzk_layer_claim all[MOST_CLAIMS];
    size_t count = claim.statement->split ? 4 : 3;
    for (size_t i = 0; i < count; i++) {
        all[i] = claim;
        all[i].layer = i == 0 ? 0 : i + 1 < count ? 1 : 2;
        all[i].half = all[i].layer == 1 && claim.statement->split ? (nzk_half)i : NZK_WHOLE;
        if (nzk_claim_check(&all[i], &error) != NZK_OK)
            return false;
        state_boundaries(&all[i], filler);
    }
    state_boundaries(&claim, filler);
    bool alone = decodes_laid_over(&claim, 1, filler, in);
    return decodes_laid_over(all, count, filler, in) && alone;
}

static bool decodes_for_choices(fuzz_input in, bool as_turn)
{
    nzk_description description;
    nzk_statement statement;
    uint32_t tokens[FUZZ_TOKENS];
    nzk_layer_claim claim = {.description = &description, .statement = &statement};
    claim.layer = fuzz_choose(&in, 0, 2);
    claim.half = fuzz_choose(&in, NZK_WHOLE, NZK_MLP_HALF);
    bool identities = fuzz_choose(&in, 0, 1);
    nzk_ancestor ancestors[FUZZ_ANCESTORS];
    fuzz_choose_description(&description, &in);
    fuzz_choose_statement(&statement, tokens, &in);
    if (as_turn)
        fuzz_choose_turn(&statement, tokens, ancestors, &description, &in);
    nzk_error error;
    if (nzk_description_check(&description, &error) != NZK_OK)
        return false;

    /* Any distinct points serve as weight rows, and no small model has this many. */
    nzk_generators generators;
    fuzz_expect(nzk_generators_get(&generators, 256, &error) == NZK_OK);
    claim.weight_rows = generators.g;
    nzk_encoded_point filler = identities ? (nzk_encoded_point){0} : either_word(generators.g);
    claim.input = claim.middle = claim.output = statement.prompt_commitment = filler;
    for (uint32_t i = 0; i < statement.ancestor_count; i++)
        if (ancestors[i].private_length > 0)
            ancestors[i].commitment = filler;
    if (as_turn)
        return decodes_in_format_2(claim, &filler, in);
    statement.format = 1;
    bool good = decodes_laid_over(&claim, 1, &filler, in) ||
                description.architecture >= NZK_FORMAT1_ARCHITECTURES;
    statement.format = 2;
    return decodes_in_format_2(claim, &filler, in) && good;
}

/* In both formats. */
bool fuzz_proof(const uint8_t *data, size_t size)
{
    return decodes_for_choices((fuzz_input){data, size}, false);
}

bool fuzz_turn(const uint8_t *data, size_t size)
{
    return decodes_for_choices((fuzz_input){data, size}, true);
}
