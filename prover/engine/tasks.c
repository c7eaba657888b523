#include "prover/engine/tasks.h"

#include <stdlib.h>

#include "formats/claims.h"
#include "prover/engine/systems.h"

size_t nzk_bare_claims(nzk_layer_claim out[NZK_MAX_CLAIMS], const nzk_description *description,
                       const nzk_statement *statement, const bool *layers)
{
    size_t count = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(description); layer++) {
        bool split = statement->split && nzk_layer_kind_of(description, layer) == NZK_BLOCK;
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++)
            if ((layers == NULL || layers[layer]) && split == (half != NZK_WHOLE))
                out[count++] = (nzk_layer_claim){.description = description,
                                                 .statement = statement,
                                                 .layer = layer,
                                                 .half = half};
    }
    return count;
}

nzk_status nzk_task_list_new(nzk_task_list **out, const nzk_job *job, const bool *layers,
                             bool joint, nzk_error *error)
{
    nzk_task_list *list = *out = calloc(1, sizeof *list);
    if (list == NULL)
        return nzk_no_memory(error);
    list->joint = joint;
    const nzk_manifest *manifest = &job->archive.manifest;
    list->count = nzk_bare_claims(list->claims, &job->provider->description, &manifest->statement,
                                  joint ? NULL : layers);
    nzk_status status = NZK_OK;
    for (size_t i = 0; status == NZK_OK && i < list->count; i++) {
        nzk_layer_claim *claim = &list->claims[i];
        list->tasks[i].claim = claim;
        if (manifest->layers != NULL)
            status = nzk_claim_build(claim, manifest, job->provider->key.card, claim->layer,
                                     claim->half, error);
    }
    if (status == NZK_OK)
        status = nzk_system_of(job)->weigh(list, error);
    if (status != NZK_OK) {
        free(list);
        *out = NULL;
    }
    return status;
}
