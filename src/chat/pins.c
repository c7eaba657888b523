/* What an auditor's messages fix of a chat, and what they leave to the provider. */
#include <stdlib.h>
#include <string.h>

#include "src/chat/formats.h"

/* The messages of `asked` in a format, with its date and its thinking. */
static nzk_status settle_as(nzk_chat *out, const nzk_chat *asked, const char *format,
                            unsigned place, nzk_error *error)
{
    nzk_status status = nzk_chat_copy(out, asked, 0, error);
    if (status == NZK_OK)
        status = nzk_chat_set_format(out, format, error);
    return status == NZK_OK ? nzk_chat_settle(out, place, error) : status;
}

nzk_status nzk_chat_same_messages(bool *same, const nzk_chat *asked, const nzk_chat *settled,
                                  unsigned place, nzk_error *error)
{
    const nzk_chat messages = {.count = asked->count, .messages = asked->messages};
    nzk_chat own = {0};
    nzk_status status = settle_as(&own, &messages, settled->format, place, error);
    *same = status == NZK_OK && own.count == settled->count;
    for (uint32_t i = 0; *same && i < own.count; i++)
        *same = nzk_message_equal(&own.messages[i], &settled->messages[i]);
    nzk_chat_free(&own);
    return status == NZK_BAD_INPUT ? NZK_OK : status;
}

typedef struct {
    uint32_t *ids; /* NULL if the format cannot hold the messages */
    size_t count;
} token_list;

static nzk_status encode_as(token_list *out, const nzk_chat *asked, const char *format,
                            const nzk_tokenizer *tokenizer, unsigned place, nzk_error *error)
{
    nzk_chat own = {0};
    nzk_bytes text = {0};
    nzk_status status = settle_as(&own, asked, format, place, error);
    if (status == NZK_OK)
        status = nzk_chat_encode(&text, &out->ids, &out->count, &own, tokenizer, place, error);
    nzk_bytes_free(&text);
    nzk_chat_free(&own);
    return status == NZK_BAD_INPUT ? NZK_OK : status;
}

/* Sets *rival to the format if it gives other ids than `used`, and *holds if it gives any. */
static nzk_status try_format(const char **rival, bool *holds, const char *format,
                             const token_list *used, const nzk_chat *asked,
                             const nzk_tokenizer *tokenizer, unsigned place, nzk_error *error)
{
    token_list other = {0};
    nzk_status status = encode_as(&other, asked, format, tokenizer, place, error);
    *holds = other.ids != NULL;
    if (*holds && (used->ids == NULL || other.count != used->count ||
                   memcmp(other.ids, used->ids, used->count * sizeof *used->ids) != 0))
        *rival = format;
    free(other.ids);
    return status;
}

nzk_status nzk_chat_find_rival(const char **rival, const nzk_chat *asked, const nzk_chat *settled,
                               const nzk_tokenizer *tokenizer, unsigned place, nzk_error *error)
{
    *rival = NULL;
    token_list used = {0};
    nzk_status status = encode_as(&used, asked, settled->format, tokenizer, place, error);
    /* The model id covers the tokenizer, so a provider who keeps to its format chose nothing. */
    const char *name = nzk_chat_own_format(tokenizer);
    bool decided = false, holds = false;
    if (status == NZK_OK && name != NULL)
        status = try_format(rival, &decided, name, &used, asked, tokenizer, place, error);
    for (size_t i = 0; status == NZK_OK && !decided && (name = nzk_chat_format_name(i)); i++) {
        if (nzk_chat_format_fits(name, tokenizer))
            status = try_format(rival, &holds, name, &used, asked, tokenizer, place, error);
        decided = *rival != NULL;
    }
    free(used.ids);
    return status;
}

nzk_chat_loss nzk_chat_loss_of(const nzk_chat *chat)
{
    const nzk_chat_format *format = NULL;
    if (nzk_chat_format_find(&format, chat->format, NULL) != NZK_OK)
        return NZK_RENDERS_ALL;
    if (format->system == NZK_SYSTEM_IN_FIRST_USER || format->system == NZK_SYSTEM_IN_LAST_USER)
        return NZK_MERGES_SYSTEM;
    for (int role = 0; role < NZK_SENDER_COUNT; role++)
        if (format->frame->trims[role])
            return NZK_DROPS_SPACE;
    return NZK_RENDERS_ALL;
}
