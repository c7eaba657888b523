/* From a chat's messages to the prompt that the model reads. The formats are fixed by
 * docs/protocol/chat.md, so neither side runs a template. The prover and the verifier both call
 * nzk_chat_encode, and a statement holds a chat only after nzk_chat_settle. */
#ifndef NZK_CHAT_CHAT_H
#define NZK_CHAT_CHAT_H

#include "src/statement/chat.h"
#include "src/tokenizer/tokenizer.h"

/* Where a chat stands in its prompt: 0 for a whole prompt that awaits an answer, or these flags. */
enum {
    /* No answer follows (max_tokens is 0), so the assistant's turn is not opened. */
    NZK_CHAT_UNANSWERED = 1,
    /* It follows a hidden system turn, so it has no start token and no default system text. */
    NZK_CHAT_CONTINUES = 2
};

/* Makes the messages say what the model will read: puts in the format's default system text, and
 * drops what the format leaves out, such as Qwen3's earlier reasoning. A date that is the format's
 * own, and `no_thinking` where there is no thinking, are cleared. Settling twice changes nothing.
 * NZK_BAD_INPUT for an unknown format, a bad date, or turns that the format cannot hold. After a
 * failure the chat is still the caller's to free. */
nzk_status nzk_chat_settle(nzk_chat *chat, unsigned place, nzk_error *error);

/* Appends the prompt's text, and gives its ids, which the caller frees; *ids is NULL after a
 * failure. A message's text gives no control token, so tokenising `text` again may give other ids.
 * NZK_BAD_INPUT as for nzk_chat_settle, and if the chat is not settled, if the tokenizer cannot
 * carry the format, or if a message spells a marker that this tokenizer has only as plain text. */
nzk_status nzk_chat_encode(nzk_bytes *text, uint32_t **ids, size_t *count, const nzk_chat *chat,
                           const nzk_tokenizer *tokenizer, unsigned place, nzk_error *error);

/* The text alone. */
nzk_status nzk_chat_render(nzk_bytes *text, const nzk_chat *chat, unsigned place, nzk_error *error);

/* For a pin. Sets *same if `asked`, settled in the format of `settled`, has its messages. Only the
 * messages of `asked` are read. Messages that the format cannot hold are not the same. */
nzk_status nzk_chat_same_messages(bool *same, const nzk_chat *asked, const nzk_chat *settled,
                                  unsigned place, nzk_error *error);

/* Whether the provider had a choice of format. *rival is the name of a format that the tokenizer
 * carries and that turns the messages of `asked` into other ids than those of `settled`, or NULL.
 * Where the tokenizer has a format of its own, as SmolLM2's and Qwen's have, only that one counts.
 * Pass the messages as the auditor gave them, with the expected date and thinking: formats differ
 * in their default system text, and in whether they heed `no_thinking`. */
nzk_status nzk_chat_find_rival(const char **rival, const nzk_chat *asked, const nzk_chat *settled,
                               const nzk_tokenizer *tokenizer, unsigned place, nzk_error *error);

/* How other settled messages in the chat's format may differ from its own, and yet be rendered as
 * the same text. */
typedef enum {
    NZK_RENDERS_ALL,
    NZK_DROPS_SPACE,  /* in white space, at the ends of a message */
    NZK_MERGES_SYSTEM /* also in where the system text ends and a user's message starts */
} nzk_chat_loss;

nzk_chat_loss nzk_chat_loss_of(const nzk_chat *chat);

/* The names of the formats, from 0; NULL after the last. */
const char *nzk_chat_format_name(size_t index);

/* Sets the chat's format. An unknown name is NZK_BAD_INPUT, with a list of the known ones. */
nzk_status nzk_chat_set_format(nzk_chat *chat, const char *name, nzk_error *error);

/* Sets the chat's date from "26 Jul 2024" or "2024-07-26". */
nzk_status nzk_chat_set_date(nzk_chat *chat, const char *date, nzk_error *error);

/* Whether the tokenizer has the control tokens of the format. False for an unknown name. */
bool nzk_chat_format_fits(const char *name, const nzk_tokenizer *tokenizer);

#endif
