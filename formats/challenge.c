#include "formats/challenge.h"
#include "formats/claims.h"
#include "formats/versions.h"
#include "src/statement/tags.h"

void nzk_challenge_start(nzk_challenge *out, const nzk_manifest *receipt)
{
    uint32_t count = receipt->layer_count;
    nzk_digest chain[NZK_MAX_LAYERS];
    nzk_chain_recompute(chain, receipt);
    nzk_hasher middles;
    nzk_hash_start(&middles);
    nzk_hash_add_tag(&middles, NZK_TAG_MIDDLES);
    for (uint32_t layer = 0; layer < count; layer++)
        nzk_hash_add(&middles, &receipt->layers[layer].middle, sizeof(nzk_encoded_point));
    *out = (nzk_challenge){
        .format = NZK_CHALLENGE_FORMAT,
        .model_id = receipt->model_id,
        .statement = nzk_statement_digest(&receipt->statement),
        .chain = chain[count - 1],
        .middles = nzk_hash_finish(&middles),
        .layer_count = count,
    };
    out->chosen[0] = out->chosen[count - 1] = true;
}

static bool differ(const nzk_digest *a, const nzk_digest *b)
{
    return memcmp(a, b, sizeof *a) != 0;
}

nzk_status nzk_challenge_check(const nzk_challenge *challenge, const nzk_manifest *manifest,
                               nzk_error *error)
{
    nzk_challenge found;
    nzk_challenge_start(&found, manifest);
    const char *what = NULL;
    if (differ(&found.model_id, &challenge->model_id))
        what = "another model";
    else if (differ(&found.statement, &challenge->statement))
        what = "another statement or run";
    else if (found.layer_count != challenge->layer_count || differ(&found.chain, &challenge->chain))
        what = "another chain of boundaries";
    else if (differ(&found.middles, &challenge->middles))
        what = "other middle commitments";
    return what == NULL ? NZK_OK
                        : nzk_fail(error, NZK_REJECTED, "the challenge was made for %s", what);
}
