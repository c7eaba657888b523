/* The Merkle tree of RFC 6962, and the leaves that make a model's id. */
#ifndef NZK_STATEMENT_MERKLE_H
#define NZK_STATEMENT_MERKLE_H

#include "src/curve/point.h"
#include "src/model/description.h"

enum {
    NZK_MAX_LAYERS = NZK_MAX_BLOCKS + 2,
    NZK_MAX_PATH = 9 /* hashes, in a tree of NZK_MAX_LAYERS + 1 leaves */
};

/* The siblings on the way from a leaf to the root. */
typedef struct {
    uint32_t length;
    nzk_digest siblings[NZK_MAX_PATH];
} nzk_merkle_path;

/* All take leaf hashes. `count` is from 1 to 2^NZK_MAX_PATH, and `index` is below it. The left
 * subtree of a tree of two or more leaves has nzk_merkle_split(count) of them. */
size_t nzk_merkle_split(size_t count);
nzk_digest nzk_merkle_node(const nzk_digest *left, const nzk_digest *right);
nzk_digest nzk_merkle_root(const nzk_digest *leaves, size_t count);
void nzk_merkle_path_of(nzk_merkle_path *out, const nzk_digest *leaves, size_t count, size_t index);

/* The root that the path leads to. False if `index` is not below `count`, or if the path's length
 * is not the one of that place in the tree. */
bool nzk_merkle_climb(nzk_digest *root, const nzk_digest *leaf, const nzk_merkle_path *path,
                      size_t count, size_t index);

/* A model's tree has the description as leaf 0 and layer l as leaf l + 1. Its root is the id. */
nzk_status nzk_description_leaf(nzk_digest *out, const nzk_description *description,
                                nzk_error *error);
nzk_digest nzk_layer_leaf(uint32_t layer, const nzk_encoded_point *rows, size_t count);

#endif
