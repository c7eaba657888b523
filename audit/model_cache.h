/* Decoded cards and their tokenizers, shared by all audits of a model. Any thread may call. */
#ifndef NZK_AUDIT_MODEL_CACHE_H
#define NZK_AUDIT_MODEL_CACHE_H

#include <pthread.h>

#include "formats/trust.h"
#include "src/tokenizer/tokenizer.h"

typedef struct nzk_known_model {
    nzk_card *card;
    pthread_mutex_t loading;
    nzk_tokenizer *tokenizer; /* under `loading` */
    size_t users;             /* under the cache's lock, as is `next` */
    struct nzk_known_model *next;
} nzk_known_model;

/* Starts as {.lock = PTHREAD_MUTEX_INITIALIZER}. Only a few unused models are kept. */
typedef struct {
    pthread_mutex_t lock;
    nzk_known_model *latest;
} nzk_model_cache;

/* The model with this id: from the cache, else `offered` if it has that id, else from the trust
 * store. NULL, with NZK_OK, if none has it. `offered` may be NULL. */
nzk_status nzk_model_acquire(nzk_known_model **out, nzk_model_cache *cache, const nzk_digest *id,
                             const nzk_card *offered, const nzk_trust *trust, nzk_error *error);
void nzk_model_release(nzk_model_cache *cache, nzk_known_model *model); /* takes NULL */
void nzk_model_cache_free(nzk_model_cache *cache);

/* Loads it on first use. It lasts until the model is released. */
nzk_status nzk_model_tokenizer(const nzk_tokenizer **out, nzk_known_model *model, nzk_error *error);

#endif
