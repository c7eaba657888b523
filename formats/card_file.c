/* The card as it is stored. */
#include <string.h>

#include "formats/card_members.h"
#include "formats/description_text.h"
#include "formats/stored.h"
#include "src/base/file.h"

static const char wanted[] = "a model card";

static size_t size_of_rows(const nzk_card *card)
{
    size_t rows = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&card->description); layer++)
        rows += nzk_card_row_count(card, layer);
    return rows * sizeof(nzk_encoded_point);
}

static nzk_status fill_rows(nzk_card *card, const nzk_member *rows, nzk_error *error)
{
    size_t size = size_of_rows(card);
    if (rows->size != size)
        return nzk_fail(error, NZK_BAD_INPUT, "%s has %zu bytes, and the description calls for %zu",
                        rows->name, rows->size, size);
    memcpy(nzk_card_rows(card, 0), rows->data, size);
    nzk_status status = nzk_card_seal(card, error);
    if (status == NZK_OK && memcmp(nzk_card_rows(card, 0), rows->data, size) != 0)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s: the head is said to be tied, but its rows are not the embedding's",
                        rows->name);
    return status;
}

nzk_status nzk_card_from_members(nzk_card **out, nzk_container *container, nzk_error *error)
{
    *out = NULL;
    const nzk_member *text = nzk_container_take(container, NZK_MEMBER_DESCRIPTION);
    const nzk_member *rows = nzk_container_take(container, NZK_MEMBER_WEIGHTS);
    const nzk_member *tokenizer = nzk_container_take(container, NZK_MEMBER_TOKENIZER);
    if (text == NULL && rows == NULL && tokenizer == NULL)
        return NZK_OK;
    if (text == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, NZK_MEMBER_DESCRIPTION " is missing");
    nzk_description description;
    nzk_status status = nzk_description_from_text(&description, text->data, text->size, error);
    if (status != NZK_OK)
        return nzk_about_file(status, text->name, error);
    if (rows == NULL || tokenizer == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "%s is missing",
                        rows == NULL ? NZK_MEMBER_WEIGHTS : NZK_MEMBER_TOKENIZER);
    nzk_card *card = NULL;
    status = nzk_card_new(&card, &description, tokenizer->data, tokenizer->size, error);
    if (status == NZK_OK &&
        memcmp(&card->description.tokenizer, &description.tokenizer, sizeof(nzk_digest)) != 0)
        status =
            nzk_fail(error, NZK_BAD_INPUT,
                     "%s is not the tokenizer whose digest is in the description", tokenizer->name);
    if (status == NZK_OK)
        status = fill_rows(card, rows, error);
    if (status == NZK_OK)
        *out = card;
    else
        nzk_card_free(card);
    return status;
}

void nzk_card_to_members(nzk_member out[NZK_CARD_MEMBERS], nzk_bytes *description,
                         const nzk_card *card)
{
    nzk_description_to_text(description, &card->description);
    out[0] =
        (nzk_member){NZK_MEMBER_DESCRIPTION, .data = description->data, .size = description->size};
    out[1] = (nzk_member){NZK_MEMBER_TOKENIZER, .data = card->tokenizer.data,
                          .size = card->tokenizer.size};
    out[2] = (nzk_member){NZK_MEMBER_WEIGHTS, .data = (const uint8_t *)nzk_card_rows(card, 0),
                          .size = size_of_rows(card)};
}

nzk_status nzk_card_decode(nzk_card **out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = NULL;
    if (nzk_file_kind_of(data, size) != NZK_FILE_ZSTD)
        return nzk_wrong_file(error, nzk_identify(data, size), wanted);
    nzk_container container;
    nzk_status status = nzk_container_open(&container, data, size, error);
    if (status != NZK_OK)
        return status;
    if (nzk_container_take(&container, NZK_MEMBER_MANIFEST) != NULL)
        status = nzk_wrong_file(error, NZK_FILE_ARCHIVE, wanted);
    if (status == NZK_OK)
        status = nzk_card_from_members(out, &container, error);
    if (status == NZK_OK && *out == NULL)
        status = nzk_fail(error, NZK_BAD_INPUT, "this is not %s: it has no %s", wanted,
                          NZK_MEMBER_DESCRIPTION);
    if (status == NZK_OK)
        status = nzk_container_check_taken(&container, error);
    if (status != NZK_OK) {
        nzk_card_free(*out);
        *out = NULL;
    }
    nzk_container_free(&container);
    return status;
}

nzk_status nzk_card_encode(nzk_bytes *out, const nzk_card *card, nzk_error *error)
{
    nzk_member members[NZK_CARD_MEMBERS];
    nzk_bytes description = {0};
    nzk_card_to_members(members, &description, card);
    nzk_status status = description.failed
                            ? nzk_no_memory(error)
                            : nzk_container_pack(out, members, NZK_CARD_MEMBERS, error);
    nzk_bytes_free(&description);
    return status;
}

nzk_status nzk_card_read(nzk_card **out, const char *path, nzk_error *error)
{
    *out = NULL;
    nzk_bytes bytes;
    nzk_status status = nzk_read_stored(&bytes, path, NZK_MAX_CONTAINER_SIZE, wanted, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_card_decode(out, bytes.data, bytes.size, error), path, error);
    nzk_bytes_free(&bytes);
    return status;
}

nzk_status nzk_card_write(const char *path, const nzk_card *card, nzk_error *error)
{
    nzk_bytes bytes = {0};
    nzk_status status = nzk_about_file(nzk_card_encode(&bytes, card, error), path, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, bytes.data, bytes.size, 0, error);
    nzk_bytes_free(&bytes);
    return status;
}
