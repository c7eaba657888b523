#include "audit/verify/systems.h"

#include <stdlib.h>

#include "formats/claims.h"
#include "src/proof1/layer.h"
#include "src/proof2/verify.h"

static nzk_status measure_1(nzk_proof_section out[NZK_PROOF_SECTIONS],
                            const nzk_offered_proof *proof, nzk_error *error)
{
    return nzk1_layer_sections(out, proof->claims, error);
}

static nzk_status read_1(nzk_opening **equation, const nzk_offered_proof *proof, uint32_t most_mib,
                         nzk_error *error)
{
    return nzk1_read_layer(equation, proof->claims, proof->bytes, proof->size, most_mib, error);
}

static nzk_status measure_2(nzk_proof_section out[NZK_PROOF_SECTIONS],
                            const nzk_offered_proof *proof, nzk_error *error)
{
    nzk2_group group;
    nzk_status status = nzk2_group_of(&group, proof->claims, proof->claim_count, error);
    return status == NZK_OK ? nzk2_proof_sections(out, &group, proof->size, error) : status;
}

static nzk_status read_2(nzk_opening **equation, const nzk_offered_proof *proof, uint32_t most_mib,
                         nzk_error *error)
{
    (void)most_mib; /* the memory follows the proof's size, which the archive's limit bounds */
    nzk2_group group;
    nzk_status status = nzk2_group_of(&group, proof->claims, proof->claim_count, error);
    return status == NZK_OK ? nzk2_read_proof(equation, &group, proof->bytes, proof->size, error)
                            : status;
}

static const nzk_proof_system systems[] = {
    {.format = 1, .boundaries_are_points = true, .measure = measure_1, .read = read_1},
    {.format = 2,
     .joins_claims = true,
     .grows_with_text = true,
     .measure = measure_2,
     .read = read_2},
};

const nzk_proof_system *nzk_proof_system_of(uint32_t format)
{
    for (size_t i = 0; i < sizeof systems / sizeof *systems; i++)
        if (systems[i].format == format)
            return &systems[i];
    return NULL;
}

/* A true proof is blinded points, which no compression shortens. So a forger who claims a long text
 * must send as many bytes as an honest provider before that text's work is done. */
static nzk_status check_packing(const nzk_case *item, const nzk_case_proof *proof, nzk_error *error)
{
    size_t file_size = item->archive->file_size; /* 0 if it was never a file */
    if (item->system->grows_with_text && file_size > 0 && proof->size / 2 > file_size)
        return nzk_fail(error, NZK_REJECTED,
                        "the proof has %zu bytes in a file of %zu, and no true proof can be packed",
                        proof->size, file_size);
    return NZK_OK;
}

/* Sets `claims` to an array to free, even after a failure. */
static nzk_status offer(nzk_offered_proof *out, nzk_layer_claim **claims, const nzk_case *item,
                        const nzk_case_proof *proof, nzk_error *error)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    size_t count = nzk_cover_claim_count(manifest, proof->cover);
    *claims = calloc(count, sizeof **claims);
    *out = (nzk_offered_proof){*claims, count, proof->bytes, proof->size};
    if (*claims == NULL)
        return nzk_no_memory(error);
    if (count > 1 && !item->system->joins_claims)
        return nzk_fail(error, NZK_REJECTED, "format %u has no joint proof", item->system->format);
    nzk_status status = check_packing(item, proof, error);
    return status == NZK_OK ? nzk_cover_claims(*claims, manifest, item->card, proof->cover, error)
                            : status;
}

nzk_status nzk_case_measure(nzk_proof_section out[NZK_PROOF_SECTIONS], const nzk_case *item,
                            const nzk_case_proof *proof, nzk_error *error)
{
    nzk_offered_proof offered;
    nzk_layer_claim *claims;
    nzk_status status = offer(&offered, &claims, item, proof, error);
    if (status == NZK_OK)
        status = item->system->measure(out, &offered, error);
    free(claims);
    return status;
}

nzk_status nzk_case_read(nzk_opening **equation, const nzk_case *item, const nzk_case_proof *proof,
                         uint32_t most_mib, nzk_error *error)
{
    nzk_offered_proof offered;
    nzk_layer_claim *claims;
    nzk_status status = offer(&offered, &claims, item, proof, error);
    for (size_t i = 0; status == NZK_OK && i < offered.claim_count; i++)
        status = nzk_card_points(&claims[i].weight_rows, item->card, claims[i].layer, error);
    if (status == NZK_OK)
        status = item->system->read(equation, &offered, most_mib, error);
    free(claims);
    return status;
}
