/* From a card's bytes to the card. */
#include <string.h>

#include "formats/card_members.h"
#include "formats/description_text.h"
#include "formats/identify.h"

static nzk_status fill_rows(nzk_card *card, const nzk_member *rows, nzk_error *error)
{
    size_t size = nzk_card_rows_size(card);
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
    uint32_t format = 0;
    nzk_status status =
        nzk_description_from_text(&description, &format, text->data, text->size, error);
    if (status != NZK_OK)
        return nzk_about_member(status, text, error);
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
    if (status != NZK_OK) {
        nzk_card_free(card);
        return status;
    }
    card->format = format;
    *out = card;
    return NZK_OK;
}

nzk_status nzk_card_decode(nzk_card **out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = NULL;
    if (nzk_file_kind_of(data, size) != NZK_FILE_ZSTD)
        return nzk_wrong_file(error, nzk_identify(data, size), NZK_A_CARD);
    nzk_container container;
    nzk_status status = nzk_container_open(&container, data, size, error);
    if (status != NZK_OK)
        return status;
    if (nzk_container_take(&container, NZK_MEMBER_MANIFEST) != NULL)
        status = nzk_wrong_file(error, NZK_FILE_ARCHIVE, NZK_A_CARD);
    if (status == NZK_OK)
        status = nzk_card_from_members(out, &container, error);
    if (status == NZK_OK && *out == NULL)
        status = nzk_fail(error, NZK_BAD_INPUT, "this is not %s: it has no %s", NZK_A_CARD,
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
