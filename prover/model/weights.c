#include "prover/model/weights.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "prover/model/conversion.h"

typedef struct {
    nzk_conversion *conversion; /* NULL unless in memory */
    size_t size, holders;
    uint64_t released; /* on the store's clock */
} slot;

struct nzk_weight_store {
    const nzk_checkpoint *checkpoint;
    nzk_format format;
    uint32_t layers;
    bool tied;

    pthread_mutex_t lock; /* over all below */
    size_t budget, resident;
    uint64_t clock;
    nzk_layer_weights tied_head;
    slot slots[];
};

static size_t usual_budget(void)
{
    size_t half = (size_t)sysconf(_SC_PHYS_PAGES) / 2 * (size_t)sysconf(_SC_PAGESIZE);
    uint64_t most = UINT64_C(8) << 30;
    return half < most ? half : (size_t)most;
}

nzk_status nzk_weight_store_open(nzk_weight_store **out, const nzk_checkpoint *checkpoint,
                                 nzk_format format, size_t budget, nzk_error *error)
{
    *out = NULL;
    nzk_description description = *nzk_checkpoint_description(checkpoint);
    description.formats[NZK_NUMBER_WEIGHT] = format;
    nzk_status status = nzk_description_check(&description, error);
    if (status != NZK_OK)
        return status;
    uint32_t layers = nzk_layer_count(&description);
    nzk_weight_store *store = malloc(sizeof *store + layers * sizeof(slot));
    if (store == NULL)
        return nzk_no_memory(error);
    *store = (nzk_weight_store){.checkpoint = checkpoint,
                                .format = format,
                                .layers = layers,
                                .tied = description.tied_head,
                                .budget = budget != 0 ? budget : usual_budget(),
                                .lock = PTHREAD_MUTEX_INITIALIZER};
    for (uint32_t layer = 0; layer < layers; layer++)
        store->slots[layer] = (slot){.size = nzk_conversion_size(checkpoint, layer)};
    *out = store;
    return NZK_OK;
}

void nzk_weight_store_close(nzk_weight_store *store)
{
    if (store == NULL)
        return;
    for (uint32_t layer = 0; layer < store->layers; layer++)
        nzk_conversion_free(store->slots[layer].conversion);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

/* Layers are used round and round, so the one released last is the one needed latest. */
static void make_room(nzk_weight_store *store, size_t wanted)
{
    while (store->resident + wanted > store->budget) {
        slot *latest = NULL;
        for (slot *each = store->slots; each < store->slots + store->layers; each++)
            if (each->conversion != NULL && each->holders == 0 &&
                (latest == NULL || each->released > latest->released))
                latest = each;
        if (latest == NULL)
            return;
        nzk_conversion_free(latest->conversion);
        latest->conversion = NULL;
        store->resident -= latest->size;
    }
}

void nzk_weight_store_limit(nzk_weight_store *store, size_t budget)
{
    pthread_mutex_lock(&store->lock);
    store->budget = budget;
    make_room(store, 0);
    pthread_mutex_unlock(&store->lock);
}

static void let_go(nzk_weight_store *store, uint32_t layer)
{
    pthread_mutex_lock(&store->lock);
    store->slots[layer].holders--;
    store->slots[layer].released = ++store->clock;
    make_room(store, 0);
    pthread_mutex_unlock(&store->lock);
}

static nzk_status hold(const nzk_layer_weights **out, nzk_weight_store *store, uint32_t layer,
                       nzk_error *error)
{
    slot *place = &store->slots[layer];
    pthread_mutex_lock(&store->lock);
    place->holders++;
    if (place->conversion == NULL) {
        make_room(store, place->size);
        place->conversion = nzk_conversion_start(store->checkpoint, layer, store->format);
        store->resident += place->conversion != NULL ? place->size : 0;
    }
    nzk_conversion *conversion = place->conversion;
    pthread_mutex_unlock(&store->lock);
    nzk_status status =
        conversion != NULL ? nzk_conversion_complete(conversion, error) : nzk_no_memory(error);
    if (status == NZK_OK)
        *out = nzk_conversion_weights(conversion);
    else
        let_go(store, layer);
    return status;
}

static bool is_tied_head(const nzk_weight_store *store, uint32_t layer)
{
    return store->tied && layer == store->layers - 1;
}

/* While anyone holds the head, both parts stay in place, so nothing that they read is written. */
static void join_head(nzk_weight_store *store, const nzk_layer_weights *own,
                      const nzk_layer_weights *embedding)
{
    nzk_layer_weights *head = &store->tied_head;
    pthread_mutex_lock(&store->lock);
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++) {
        const nzk_layer_weights *source = role == NZK_UNEMBED ? embedding : own;
        nzk_role part = role == NZK_UNEMBED ? NZK_TOKEN_EMBEDDING : role;
        if (head->tensors[role] != source->tensors[part]) {
            head->tensors[role] = source->tensors[part];
            head->largest[role] = source->largest[part];
        }
    }
    pthread_mutex_unlock(&store->lock);
}

nzk_status nzk_weights_acquire(const nzk_layer_weights **out, nzk_weight_store *store,
                               uint32_t layer, nzk_error *error)
{
    *out = NULL;
    if (!is_tied_head(store, layer))
        return hold(out, store, layer, error);
    const nzk_layer_weights *embedding, *own;
    nzk_status status = hold(&embedding, store, 0, error);
    if (status != NZK_OK)
        return status;
    status = hold(&own, store, layer, error);
    if (status != NZK_OK) {
        let_go(store, 0);
        return status;
    }
    join_head(store, own, embedding);
    *out = &store->tied_head;
    return NZK_OK;
}

void nzk_weights_release(nzk_weight_store *store, uint32_t layer)
{
    if (is_tied_head(store, layer))
        let_go(store, 0);
    let_go(store, layer);
}

/* A tied head's is XXH3-128 of its own tensors' checksum and the embedding's. */
nzk_weights_checksum nzk_weights_checksum_of(const nzk_weight_store *store, uint32_t layer)
{
    nzk_weights_checksum parts[2] = {nzk_conversion_checksum(store->slots[layer].conversion)};
    if (!is_tied_head(store, layer))
        return parts[0];
    parts[1] = nzk_conversion_checksum(store->slots[0].conversion);
    return nzk_checksum(parts, sizeof parts);
}

size_t nzk_weights_size(const nzk_weight_store *store, uint32_t layer)
{
    return store->slots[layer].size;
}

size_t nzk_weight_store_resident(nzk_weight_store *store)
{
    pthread_mutex_lock(&store->lock);
    size_t resident = store->resident;
    pthread_mutex_unlock(&store->lock);
    return resident;
}
