#include "audit/model_cache.h"

#include <stdlib.h>

#include "audit/verify/checks.h"

enum {
    UNUSED_KEPT = 3
};

static void drop_unused(nzk_model_cache *cache, size_t keep)
{
    size_t unused = 0;
    for (nzk_known_model **link = &cache->latest; *link != NULL;) {
        nzk_known_model *model = *link;
        if (model->users > 0 || unused++ < keep) {
            link = &model->next;
            continue;
        }
        *link = model->next;
        nzk_tokenizer_free(model->tokenizer);
        nzk_card_free(model->card);
        pthread_mutex_destroy(&model->loading);
        free(model);
    }
}

static nzk_known_model *unlink_model(nzk_model_cache *cache, const nzk_digest *id)
{
    for (nzk_known_model **link = &cache->latest; *link != NULL; link = &(*link)->next) {
        nzk_known_model *model = *link;
        if (same_digest(&model->card->id, id)) {
            *link = model->next;
            return model;
        }
    }
    return NULL;
}

static nzk_status new_model(nzk_known_model **out, const nzk_digest *id, const nzk_card *offered,
                            const nzk_trust *trust, nzk_error *error)
{
    nzk_card *card = NULL;
    nzk_status status = NZK_OK;
    if (offered != NULL && same_digest(&offered->id, id))
        card = nzk_card_share(offered);
    else if (nzk_trust_find_id(trust, id) != NULL)
        status = nzk_trust_card(&card, trust, id, error);
    if (status != NZK_OK || card == NULL)
        return status;
    *out = malloc(sizeof **out);
    if (*out == NULL) {
        nzk_card_free(card);
        return nzk_no_memory(error);
    }
    **out = (nzk_known_model){.card = card, .loading = PTHREAD_MUTEX_INITIALIZER};
    return NZK_OK;
}

nzk_status nzk_model_acquire(nzk_known_model **out, nzk_model_cache *cache, const nzk_digest *id,
                             const nzk_card *offered, const nzk_trust *trust, nzk_error *error)
{
    pthread_mutex_lock(&cache->lock);
    *out = unlink_model(cache, id);
    nzk_status status = *out != NULL ? NZK_OK : new_model(out, id, offered, trust, error);
    if (*out != NULL) {
        (*out)->users++;
        (*out)->next = cache->latest;
        cache->latest = *out;
    }
    pthread_mutex_unlock(&cache->lock);
    return status;
}

void nzk_model_release(nzk_model_cache *cache, nzk_known_model *model)
{
    if (model == NULL)
        return;
    pthread_mutex_lock(&cache->lock);
    model->users--;
    drop_unused(cache, UNUSED_KEPT);
    pthread_mutex_unlock(&cache->lock);
}

void nzk_model_cache_free(nzk_model_cache *cache)
{
    drop_unused(cache, 0);
}

nzk_status nzk_model_tokenizer(const nzk_tokenizer **out, nzk_known_model *model, nzk_error *error)
{
    const nzk_bytes *json = &model->card->tokenizer;
    nzk_status status = NZK_OK;
    pthread_mutex_lock(&model->loading);
    if (model->tokenizer == NULL)
        status = nzk_tokenizer_load(&model->tokenizer, json->data, json->size, error);
    *out = model->tokenizer;
    pthread_mutex_unlock(&model->loading);
    if (status != NZK_OK)
        nzk_error_prefix(error, "the model's tokenizer");
    return status;
}
