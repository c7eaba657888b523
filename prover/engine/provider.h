/* A model ready to run: its checkpoint and tokenizer, with the key or card that was made for it. */
#ifndef NZK_PROVER_ENGINE_PROVIDER_H
#define NZK_PROVER_ENGINE_PROVIDER_H

#include "prover/engine/budget.h"
#include "prover/engine/team.h"
#include "prover/model/weights.h"
#include "prover/secrets/key.h"
#include "src/tokenizer/tokenizer.h"

typedef struct {
    const char *folder;
    const char *key_path, *card_path; /* at most one */
    const nzk_format *formats;        /* with neither: NULL for the defaults */
    size_t memory;                    /* for nzk_memory_plan_for */
} nzk_provider_source;

/* Any number of threads may share it. */
typedef struct {
    nzk_provider_source source;
    nzk_memory_plan memory;
    nzk_checkpoint *checkpoint;
    nzk_description description; /* the card's, where there is one */
    nzk_key key;                 /* only `card` is set without a key, and nothing without a card */
    nzk_tokenizer *tokenizer;
    nzk_weight_store *store;
    size_t weight_bytes; /* of all layers, as integers */
    nzk_budget *budget;
} nzk_provider;

/* Reads no weight. Close the provider also after a failure. */
nzk_status nzk_provider_open(nzk_provider *out, const nzk_provider_source *source,
                             nzk_error *error);
void nzk_provider_close(nzk_provider *provider);

/* Converts this member's layers on all threads, as far as they stay in memory. */
nzk_status nzk_provider_preload(const nzk_provider *provider, const nzk_team *team,
                                const nzk_observer *observer, nzk_error *error);

/* nzk_weights_acquire; with a key, weights other than the committed ones are NZK_BAD_INPUT. */
nzk_status nzk_provider_hold(const nzk_layer_weights **out, const nzk_provider *provider,
                             uint32_t layer, nzk_error *error);
void nzk_provider_release(const nzk_provider *provider, uint32_t layer);

#endif
