/* A card: all that is public about a model. Its id is computed from its contents, never stored. */
#ifndef NZK_FORMATS_CARD_H
#define NZK_FORMATS_CARD_H

#include "src/statement/merkle.h"

enum {
    NZK_MAX_WEIGHT_ROWS = 1 << 20 /* in all layers together */
};

/* Once sealed or read it does not change, and any thread may use it. */
typedef struct {
    nzk_description description; /* has passed its check */
    nzk_bytes tokenizer;         /* tokenizer.json; its digest is the description's */
    nzk_digest id;
    nzk_digest leaves[NZK_MAX_LAYERS + 1]; /* the description's, then one a layer */
    uint32_t format; /* of the file that it was read from; 0 if it was made here */
    struct nzk_card_store *store;
} nzk_card;

/* Making a card: new, which copies both arguments and sets the description's tokenizer digest;
 * fill each layer's rows; seal, which computes the leaves and the id. With a tied head, seal copies
 * the embedding's NZK_TOKEN_EMBEDDING rows over the head's NZK_UNEMBED rows. */
nzk_status nzk_card_new(nzk_card **out, const nzk_description *description, const void *tokenizer,
                        size_t tokenizer_size, nzk_error *error);
nzk_status nzk_card_seal(nzk_card *card, nzk_error *error);

/* The layer's weight commitments, in the order of nzk_layer_shape_of. */
nzk_encoded_point *nzk_card_rows(const nzk_card *card, uint32_t layer);
size_t nzk_card_row_count(const nzk_card *card, uint32_t layer);
/* The bytes of all layers' rows, which lie one after another from layer 0's. */
size_t nzk_card_rows_size(const nzk_card *card);

/* A layer's rows, decoded on first use and kept with the card, so every call gives the same array.
 * NZK_REJECTED if one is not a point. */
nzk_status nzk_card_points(const nzk_point **out, const nzk_card *card, uint32_t layer,
                           nzk_error *error);

/* Adds an owner. Each owner frees the card once. Both take NULL. */
nzk_card *nzk_card_share(const nzk_card *card);
void nzk_card_free(nzk_card *card);

nzk_status nzk_card_read(nzk_card **out, const char *path, nzk_error *error);
nzk_status nzk_card_write(const char *path, const nzk_card *card, nzk_error *error);

/* The file's bytes. */
nzk_status nzk_card_decode(nzk_card **out, const uint8_t *data, size_t size, nzk_error *error);
nzk_status nzk_card_encode(nzk_bytes *out, const nzk_card *card, nzk_error *error);

#endif
