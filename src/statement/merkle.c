#include "src/statement/merkle.h"

#include "src/statement/tags.h"

enum {
    LEAF_PREFIX = 0,
    NODE_PREFIX = 1
};

static nzk_hasher start_with(uint8_t prefix)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, &prefix, 1);
    return hasher;
}

size_t nzk_merkle_split(size_t count)
{
    size_t left = 1;
    while (2 * left < count)
        left *= 2;
    return left;
}

nzk_digest nzk_merkle_node(const nzk_digest *left, const nzk_digest *right)
{
    nzk_hasher hasher = start_with(NODE_PREFIX);
    nzk_hash_add(&hasher, left, sizeof *left);
    nzk_hash_add(&hasher, right, sizeof *right);
    return nzk_hash_finish(&hasher);
}

nzk_digest nzk_merkle_root(const nzk_digest *leaves, size_t count)
{
    if (count == 1)
        return leaves[0];
    size_t split = nzk_merkle_split(count);
    nzk_digest left = nzk_merkle_root(leaves, split);
    nzk_digest right = nzk_merkle_root(leaves + split, count - split);
    return nzk_merkle_node(&left, &right);
}

void nzk_merkle_path_of(nzk_merkle_path *out, const nzk_digest *leaves, size_t count, size_t index)
{
    if (count == 1) {
        *out = (nzk_merkle_path){0};
        return;
    }
    size_t split = nzk_merkle_split(count);
    if (index < split) {
        nzk_merkle_path_of(out, leaves, split, index);
        out->siblings[out->length++] = nzk_merkle_root(leaves + split, count - split);
    } else {
        nzk_merkle_path_of(out, leaves + split, count - split, index - split);
        out->siblings[out->length++] = nzk_merkle_root(leaves, split);
    }
}

bool nzk_merkle_climb(nzk_digest *root, const nzk_digest *leaf, const nzk_merkle_path *path,
                      size_t count, size_t index)
{
    if (index >= count || path->length > NZK_MAX_PATH)
        return false;
    nzk_digest node = *leaf;
    uint32_t used = 0;
    for (size_t last = count - 1; last > 0; index /= 2, last /= 2) {
        if (index == last && index % 2 == 0)
            continue; /* the odd one out of its level moves up unchanged */
        if (used == path->length)
            return false;
        const nzk_digest *sibling = &path->siblings[used++];
        node = index % 2 == 0 ? nzk_merkle_node(&node, sibling) : nzk_merkle_node(sibling, &node);
    }
    *root = node;
    return used == path->length;
}

nzk_status nzk_description_leaf(nzk_digest *out, const nzk_description *description,
                                nzk_error *error)
{
    nzk_bytes encoded = {0};
    nzk_description_encode(&encoded, description);
    nzk_status status = encoded.failed ? nzk_no_memory(error) : NZK_OK;
    nzk_hasher hasher = start_with(LEAF_PREFIX);
    nzk_hash_add_tag(&hasher, NZK_TAG_DESCRIPTION);
    nzk_hash_add(&hasher, encoded.data, encoded.size);
    *out = nzk_hash_finish(&hasher);
    nzk_bytes_free(&encoded);
    return status;
}

nzk_digest nzk_layer_leaf(uint32_t layer, const nzk_encoded_point *rows, size_t count)
{
    nzk_hasher hasher = start_with(LEAF_PREFIX);
    nzk_hash_add_tag(&hasher, NZK_TAG_LAYER);
    nzk_hash_add_u32(&hasher, layer);
    nzk_hash_add_sized(&hasher, rows, count * sizeof *rows);
    return nzk_hash_finish(&hasher);
}
