/* Format 1: a boundary is one point, and each claim has a proof of its own, made in one piece. */
#include <openssl/crypto.h>

#include "prover/engine/systems.h"
#include "src/commit/pedersen.h"
#include "src/proof1/prover/layer.h"

static nzk_status commit(nzk_encoded_point *out, const nzk_job *job, uint32_t layer,
                         const nzk_held_boundary *boundary, nzk_error *error)
{
    (void)layer;
    size_t positions = nzk_statement_positions(&job->archive.manifest.statement);
    nzk_point point;
    nzk_status status =
        nzk_commit_integers(&point, boundary->cells, positions * job->provider->description.width,
                            &boundary->blinder, error);
    if (status == NZK_OK)
        nzk_point_encode(out, &point);
    return status;
}

static nzk_status weigh(nzk_task_list *list, nzk_error *error)
{
    if (list->joint)
        return nzk_fail(error, NZK_BAD_INPUT, "format 1 has no joint proofs");
    nzk_status status = NZK_OK;
    for (nzk_task *task = list->tasks; status == NZK_OK && task < list->tasks + list->count;
         task++) {
        status = nzk1_layer_memory(&task->memory, task->claim, error);
        task->work = task->memory;
        task->lasting = task->memory / 6;
    }
    return status;
}

static nzk_status measure(size_t *out, const nzk_layer_claim *claims, size_t count,
                          nzk_error *error)
{
    if (count > 1)
        return nzk_fail(error, NZK_BAD_INPUT, "format 1 has no joint proofs");
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    nzk_status status = nzk1_layer_sections(sections, claims, error);
    *out = nzk_sections_size(sections);
    return status;
}

static nzk_status fits(const nzk_layer_claim *claims, size_t count, uint32_t mib, nzk_error *error)
{
    (void)count;
    return nzk1_layer_fits(claims, mib, error);
}

static nzk_status prove(nzk_bytes *out, nzk_timings *timings, const nzk_task *task,
                        const nzk_task_secret *known, nzk_error *error)
{
    const nzk_held_boundary *held = known->boundaries;
    bool embeds = task->claim->layer == 0;
    nzk1_layer_secret secret = {
        .weights = known->weights,
        .weight_blinders = known->weight_blinders,
        .prompt_tokens = embeds ? known->prompt->tokens : NULL,
        .input = held[NZK_INPUT].cells,
        .middle = held[NZK_MIDDLE].cells,
        .input_blinder = embeds ? known->prompt->blinder : held[NZK_INPUT].blinder,
        .middle_blinder = held[NZK_MIDDLE].blinder,
        .output_blinder = held[NZK_RESULT].blinder,
        .tamper = known->tamper,
    };
    nzk_status status = nzk1_layer_prove(out, timings, task->claim, &secret, error);
    OPENSSL_cleanse(&secret, sizeof secret);
    return status;
}

const nzk_proving_system nzk_format1_system = {commit, weigh, measure, fits, prove};
