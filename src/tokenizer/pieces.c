/* From ids back to bytes. */
#include <stdlib.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/base/text.h"
#include "src/statement/statement.h"
#include "src/tokenizer/parts.h"

/* The byte-level alphabet keeps Latin-1's visible characters, and gives the 68 other bytes the
 * characters from U+0100 on. */
int32_t nzk_byte_letter(uint8_t byte)
{
    if (byte <= 0x20)
        return 0x100 + byte;
    if (byte >= 0x7F && byte <= 0xA0)
        return 0x121 + (byte - 0x7F);
    return byte == 0xAD ? 0x143 : byte;
}

/* -1 outside the alphabet. */
static int letter_byte(int32_t letter)
{
    int32_t byte = letter < 0x100   ? letter
                   : letter < 0x121 ? letter - 0x100
                   : letter < 0x143 ? letter - 0x121 + 0x7F
                                    : 0xAD;
    return nzk_byte_letter((uint8_t)byte) == letter ? byte : -1;
}

/* These two write the piece for a token's text, and return its size. */
static size_t read_letters(uint8_t *piece, const uint8_t *text, size_t size)
{
    size_t count = 0;
    for (size_t at = 0; at < size;) {
        int32_t letter = text[at];
        at += letter < 0x80 ? 1 : nzk_utf8_next(&letter, text + at, size - at);
        int byte = letter_byte(letter);
        if (byte < 0) {
            memcpy(piece, text, size);
            return size;
        }
        piece[count++] = (uint8_t)byte;
    }
    return count;
}

static size_t read_marks(uint8_t *piece, const uint8_t *text, size_t size, bool byte_fallback)
{
    if (byte_fallback && size == 6 && memcmp(text, "<0x", 3) == 0 && text[5] == '>' &&
        nzk_hex_digit(text[3]) >= 0 && nzk_hex_digit(text[4]) >= 0) {
        piece[0] = (uint8_t)(nzk_hex_digit(text[3]) * 16 + nzk_hex_digit(text[4]));
        return 1;
    }
    size_t count = 0;
    for (size_t at = 0; at < size; count++) {
        bool mark = size - at >= NZK_SPACE_MARK_SIZE &&
                    memcmp(text + at, NZK_SPACE_MARK, NZK_SPACE_MARK_SIZE) == 0;
        piece[count] = mark ? ' ' : text[at];
        at += mark ? NZK_SPACE_MARK_SIZE : 1;
    }
    return count;
}

/* A piece is never longer than its token's text, so it overwrites a copy of that. */
static nzk_status add_piece(nzk_tokenizer *tokenizer, uint32_t id, const uint8_t *text, size_t size,
                            bool added, nzk_error *error)
{
    nzk_bytes *all = &tokenizer->piece_text;
    size_t offset = all->size;
    nzk_bytes_append(all, text, size);
    if (all->failed)
        return nzk_no_memory(error);
    if (!tokenizer->byte_level)
        size = read_marks(all->data + offset, text, size, tokenizer->byte_fallback);
    else if (!added)
        size = read_letters(all->data + offset, text, size);
    all->size = offset + size;
    tokenizer->pieces[id] = (nzk_spelling){(uint32_t)offset, (uint32_t)size, id};
    return NZK_OK;
}

static nzk_status shared_id(uint32_t id, nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "two tokens have the id %u", id);
}

static uint32_t added_id(const json_t *added, size_t index)
{
    return (uint32_t)json_integer_value(json_object_get(json_array_get(added, index), "id"));
}

static nzk_status add_added_pieces(nzk_tokenizer *tokenizer, const json_t *added, nzk_error *error)
{
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < json_array_size(added) && status == NZK_OK; i++) {
        const json_t *content = json_object_get(json_array_get(added, i), "content");
        const uint8_t *text = (const uint8_t *)json_string_value(content);
        size_t size = json_string_length(content);
        uint32_t id = added_id(added, i);
        if (tokenizer->pieces[id].id == id &&
            nzk_vocabulary_find(&tokenizer->vocabulary, text, size) != id)
            return shared_id(id, error);
        status = add_piece(tokenizer, id, text, size, true, error);
    }
    return status;
}

nzk_status nzk_pieces_load(nzk_tokenizer *tokenizer, const json_t *added, nzk_error *error)
{
    size_t count = 0;
    const nzk_spelling *list = nzk_vocabulary_list(&count, &tokenizer->vocabulary);
    uint32_t highest = 0;
    for (size_t i = 0; i < count + json_array_size(added); i++) {
        uint32_t id = i < count ? list[i].id : added_id(added, i - count);
        highest = id > highest ? id : highest;
    }
    tokenizer->size = highest + 1;
    tokenizer->pieces = calloc(tokenizer->size, sizeof *tokenizer->pieces);
    if (tokenizer->pieces == NULL)
        return nzk_no_memory(error);
    for (uint32_t id = 0; id <= highest; id++)
        tokenizer->pieces[id].id = NZK_NO_TOKEN;
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < count && status == NZK_OK; i++) {
        if (tokenizer->pieces[list[i].id].id != NZK_NO_TOKEN)
            return shared_id(list[i].id, error);
        status = add_piece(tokenizer, list[i].id, tokenizer->vocabulary.text.data + list[i].offset,
                           list[i].size, false, error);
    }
    return status == NZK_OK ? add_added_pieces(tokenizer, added, error) : status;
}

const uint8_t *nzk_tokenizer_piece(size_t *size, const nzk_tokenizer *tokenizer, uint32_t id)
{
    nzk_spelling piece = id < tokenizer->size ? tokenizer->pieces[id] : (nzk_spelling){0};
    *size = piece.size;
    return tokenizer->piece_text.data + piece.offset;
}

nzk_status nzk_tokenizer_decode(nzk_bytes *out, const nzk_tokenizer *tokenizer, const uint32_t *ids,
                                size_t count, nzk_error *error)
{
    nzk_bytes joined = {0};
    for (size_t i = 0; i < count; i++) {
        size_t size = 0;
        const uint8_t *piece = nzk_tokenizer_piece(&size, tokenizer, ids[i]);
        if (joined.size + size > NZK_MAX_TEXT) {
            nzk_bytes_free(&joined);
            return nzk_fail(error, NZK_BAD_INPUT, "the tokens spell more than %d bytes",
                            NZK_MAX_TEXT);
        }
        nzk_bytes_append(&joined, piece, size);
    }
    nzk_utf8_repair(out, joined.data, joined.size);
    bool failed = joined.failed || out->failed;
    nzk_bytes_free(&joined);
    return failed ? nzk_no_memory(error) : NZK_OK;
}
