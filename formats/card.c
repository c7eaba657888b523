/* The card in memory. */
#include "formats/card.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/model/tensors.h"
#include "src/tokenizer/tokenizer.h"

typedef struct {
    size_t first_row, row_count;
    pthread_mutex_t lock; /* over `points` */
    nzk_point *points;
} stored_layer;

struct nzk_card_store {
    atomic_size_t owners;
    nzk_encoded_point *rows; /* of all layers, in order */
    uint32_t layer_count;
    stored_layer layers[];
};

/* Where a layer's rows repeat the first rows of the embedding: in a tied head alone. */
typedef struct {
    size_t first, count;
} tied_rows;

static tied_rows tied_rows_of(const nzk_description *description, uint32_t layer)
{
    if (!description->tied_head)
        return (tied_rows){0, 0};
    nzk_layer_shape shape;
    nzk_layer_shape_of(&shape, description, layer);
    const nzk_tensor_shape *unembed = &shape.tensors[NZK_UNEMBED];
    return unembed->rows == 0 ? (tied_rows){0, 0} : (tied_rows){unembed->first_row, unembed->rows};
}

static nzk_status lay_out_rows(nzk_card *card, nzk_error *error)
{
    struct nzk_card_store *store = card->store;
    size_t total = 0;
    for (uint32_t layer = 0; layer < store->layer_count; layer++) {
        nzk_layer_shape shape;
        nzk_layer_shape_of(&shape, &card->description, layer);
        store->layers[layer] = (stored_layer){total, shape.rows, PTHREAD_MUTEX_INITIALIZER, NULL};
        total += shape.rows;
    }
    if (total > NZK_MAX_WEIGHT_ROWS)
        return nzk_fail(error, NZK_BAD_INPUT, "the model has %zu rows of weights; the limit is %d",
                        total, NZK_MAX_WEIGHT_ROWS);
    store->rows = calloc(total + 1, sizeof *store->rows);
    return store->rows == NULL ? nzk_no_memory(error) : NZK_OK;
}

nzk_status nzk_card_new(nzk_card **out, const nzk_description *description, const void *tokenizer,
                        size_t tokenizer_size, nzk_error *error)
{
    *out = NULL;
    nzk_status status = nzk_description_check(description, error);
    if (status != NZK_OK)
        return status;
    if (tokenizer_size > NZK_TOKENIZER_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "the tokenizer is larger than the limit of %d MiB",
                        NZK_TOKENIZER_LIMIT >> 20);
    uint32_t count = nzk_layer_count(description);
    nzk_card *card = calloc(1, sizeof *card);
    struct nzk_card_store *store = calloc(1, sizeof *store + count * sizeof *store->layers);
    if (card == NULL || store == NULL) {
        free(card);
        free(store);
        return nzk_no_memory(error);
    }
    atomic_init(&store->owners, 1);
    store->layer_count = count;
    card->store = store;
    card->description = *description;
    card->description.tokenizer = nzk_sha256(tokenizer, tokenizer_size);
    status = lay_out_rows(card, error);
    nzk_bytes_append(&card->tokenizer, tokenizer, tokenizer_size);
    if (status == NZK_OK && card->tokenizer.failed)
        status = nzk_no_memory(error);
    if (status == NZK_OK)
        *out = card;
    else
        nzk_card_free(card);
    return status;
}

nzk_status nzk_card_seal(nzk_card *card, nzk_error *error)
{
    uint32_t count = card->store->layer_count;
    tied_rows tied = tied_rows_of(&card->description, count - 1);
    memcpy(nzk_card_rows(card, count - 1) + tied.first, nzk_card_rows(card, 0),
           tied.count * sizeof(nzk_encoded_point));
    nzk_status status = nzk_description_leaf(&card->leaves[0], &card->description, error);
    for (uint32_t layer = 0; layer < count; layer++)
        card->leaves[layer + 1] =
            nzk_layer_leaf(layer, nzk_card_rows(card, layer), nzk_card_row_count(card, layer));
    card->id = nzk_merkle_root(card->leaves, count + 1);
    return status;
}

nzk_encoded_point *nzk_card_rows(const nzk_card *card, uint32_t layer)
{
    return card->store->rows + card->store->layers[layer].first_row;
}

size_t nzk_card_row_count(const nzk_card *card, uint32_t layer)
{
    return card->store->layers[layer].row_count;
}

size_t nzk_card_rows_size(const nzk_card *card)
{
    size_t rows = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&card->description); layer++)
        rows += nzk_card_row_count(card, layer);
    return rows * sizeof(nzk_encoded_point);
}

/* Each point costs a square root, so a tied head borrows the embedding's. */
static nzk_status decode_rows(nzk_point *out, const nzk_card *card, uint32_t layer,
                              nzk_error *error)
{
    tied_rows tied = tied_rows_of(&card->description, layer);
    size_t after = tied.first + tied.count;
    const nzk_encoded_point *rows = nzk_card_rows(card, layer);
    if (!nzk_points_decode(out, rows, tied.first) ||
        !nzk_points_decode(out + after, rows + after, nzk_card_row_count(card, layer) - after))
        return nzk_fail(error, NZK_REJECTED,
                        "a weight commitment of layer %u is not a point of the curve", layer);
    if (tied.count == 0)
        return NZK_OK;
    const nzk_point *embedding = NULL;
    nzk_status status = nzk_card_points(&embedding, card, 0, error);
    if (embedding != NULL)
        memcpy(out + tied.first, embedding, tied.count * sizeof *out);
    return status;
}

nzk_status nzk_card_points(const nzk_point **out, const nzk_card *card, uint32_t layer,
                           nzk_error *error)
{
    stored_layer *stored = &card->store->layers[layer];
    nzk_status status = NZK_OK;
    pthread_mutex_lock(&stored->lock);
    if (stored->points == NULL) {
        nzk_point *points = calloc(stored->row_count, sizeof *points);
        status = points == NULL ? nzk_no_memory(error) : decode_rows(points, card, layer, error);
        if (status == NZK_OK)
            stored->points = points;
        else
            free(points);
    }
    *out = stored->points;
    pthread_mutex_unlock(&stored->lock);
    return status;
}

nzk_card *nzk_card_share(const nzk_card *card)
{
    if (card != NULL)
        atomic_fetch_add(&card->store->owners, 1);
    return (nzk_card *)card;
}

void nzk_card_free(nzk_card *card)
{
    if (card == NULL || atomic_fetch_sub(&card->store->owners, 1) > 1)
        return;
    for (uint32_t layer = 0; layer < card->store->layer_count; layer++) {
        pthread_mutex_destroy(&card->store->layers[layer].lock);
        free(card->store->layers[layer].points);
    }
    free(card->store->rows);
    free(card->store);
    nzk_bytes_free(&card->tokenizer);
    free(card);
}
