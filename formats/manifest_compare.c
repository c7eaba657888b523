/* Says where two manifests differ. */
#include <string.h>

#include "formats/manifest.h"

static const char *layer_difference(const nzk_manifest_layer *a, const nzk_manifest_layer *b)
{
    if (memcmp(&a->middle, &b->middle, sizeof a->middle) != 0)
        return "middle commitment";
    if (memcmp(&a->boundary, &b->boundary, sizeof a->boundary) != 0)
        return "boundary";
    if (memcmp(&a->chain, &b->chain, sizeof a->chain) != 0)
        return "chain digest";
    if (a->path.length != b->path.length ||
        memcmp(a->path.siblings, b->path.siblings, a->path.length * sizeof(nzk_digest)) != 0)
        return "Merkle path";
    return NULL;
}

nzk_status nzk_manifest_compare(const nzk_manifest *a, const nzk_manifest *b, nzk_error *error)
{
    if (memcmp(&a->model_id, &b->model_id, sizeof a->model_id) != 0)
        return nzk_fail(error, NZK_REJECTED, "the model differs");
    if ((a->statement.format == 2) != (b->statement.format == 2))
        return nzk_fail(error, NZK_REJECTED, "the format differs, so this is another run");
    if (strcmp(a->statement.id, b->statement.id) != 0)
        return nzk_fail(error, NZK_REJECTED, "the request's id differs");
    /* Two runs of one request differ in their salt and time alone, and get a message of their own.
     */
    nzk_statement same_run = b->statement;
    memcpy(same_run.claimed_time, a->statement.claimed_time, sizeof same_run.claimed_time);
    memcpy(same_run.salt, a->statement.salt, sizeof same_run.salt);
    nzk_digest first = nzk_statement_digest(&a->statement);
    nzk_digest second = nzk_statement_digest(&same_run);
    if (memcmp(&first, &second, sizeof first) != 0)
        return nzk_fail(error, NZK_REJECTED, "the statement differs");
    if (memcmp(a->statement.salt, b->statement.salt, sizeof same_run.salt) != 0)
        return nzk_fail(error, NZK_REJECTED, "the salt differs, so this is another run");
    if (strcmp(a->statement.claimed_time, b->statement.claimed_time) != 0)
        return nzk_fail(error, NZK_REJECTED, "the claimed time differs");
    if (a->layer_count != b->layer_count)
        return nzk_fail(error, NZK_REJECTED, "the number of layers differs");
    for (uint32_t layer = 0; layer < a->layer_count; layer++) {
        const char *what = layer_difference(&a->layers[layer], &b->layers[layer]);
        if (what != NULL)
            return nzk_fail(error, NZK_REJECTED, "the %s of layer %u differs", what, layer);
    }
    if (!nzk_scalar_equal(&a->output_blinder, &b->output_blinder))
        return nzk_fail(error, NZK_REJECTED, "the output's blinder differs");
    return NZK_OK;
}
