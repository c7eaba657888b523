#include "prover/engine/provable.h"

#include "src/base/proof_memory.h"
#include "src/proof1/layer.h"

/* Blocks are alike, so the first stands for all. It comes first, as its proof is mostly the
 * largest. */
static nzk_status ask_of_each_kind(nzk_status (*ask)(const nzk_layer_claim *, nzk_error *),
                                   const nzk_statement *statement,
                                   const nzk_description *description, nzk_error *error)
{
    const struct {
        uint32_t layer;
        nzk_half half;
    } kinds[] = {{1, statement->split ? NZK_ATTENTION_HALF : NZK_WHOLE},
                 {description->blocks + 1, NZK_WHOLE},
                 {0, NZK_WHOLE},
                 {1, NZK_MLP_HALF}};
    size_t count = sizeof kinds / sizeof *kinds - !statement->split;
    nzk_status status = NZK_OK;
    for (size_t i = 0; status == NZK_OK && i < count; i++)
        status = ask(&(nzk_layer_claim){.description = description,
                                        .statement = statement,
                                        .layer = kinds[i].layer,
                                        .half = kinds[i].half},
                     error);
    return status;
}

static nzk_status lay_out(const nzk_layer_claim *claim, nzk_error *error)
{
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    return nzk1_layer_sections(sections, claim, error);
}

nzk_status nzk_job_check_provable(const nzk_job *job, nzk_error *error)
{
    /* Until the answer is decoded, its tokens are zeros. */
    nzk_statement statement = job->archive.manifest.statement;
    if (statement.answer_length == 0)
        statement.answer_length = 1;
    nzk_status status = ask_of_each_kind(lay_out, &statement, &job->provider->description, error);
    if (status == NZK_BAD_INPUT)
        nzk_error_prefix(error, "%u tokens of prompt and %u of answer cannot be proved",
                         statement.prompt_length, statement.answer_length);
    return nzk_team_agree(job->team, status, error);
}

static nzk_status check_cost(const nzk_layer_claim *claim, nzk_error *error)
{
    uint32_t mib;
    nzk_status status = nzk_proof_memory_limit(&mib, error);
    return status == NZK_OK ? nzk1_layer_fits(claim, mib, error) : status;
}

bool nzk_statement_is_costly(nzk_error *why, const nzk_statement *statement,
                             const nzk_description *description)
{
    return ask_of_each_kind(check_cost, statement, description, why) == NZK_BAD_INPUT;
}
