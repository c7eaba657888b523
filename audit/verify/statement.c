/* C4: the statement's texts are its tokens, the answer ends where it must, and the last boundary
 * opens to the answer's tokens. The prompt's tokens need no such check: layer 0's relation reads
 * them, or their commitment if they are private. The layers' proofs speak of tokens alone, so all
 * else is checked here. */
#include <stdlib.h>

#include "audit/verify/checks.h"
#include "formats/claims.h"

static nzk_status check_ids(const uint32_t *tokens, uint32_t count, const char *what,
                            const nzk_description *description, nzk_error *error)
{
    for (uint32_t i = 0; i < count; i++)
        if (tokens[i] >= description->vocabulary)
            return nzk_fail(error, NZK_REJECTED,
                            "token %u of the %s has the id %u, and the model has %u ids", i + 1,
                            what, tokens[i], description->vocabulary);
    return NZK_OK;
}

static nzk_status check_counts(const nzk_statement *statement, const nzk_description *description,
                               nzk_error *error)
{
    if (statement->prompt_length == 0 || statement->answer_length == 0)
        return nzk_fail(error, NZK_REJECTED, "the prompt or the answer has no token");
    if (nzk_statement_positions(statement) > description->context)
        return nzk_fail(error, NZK_REJECTED, "%u tokens do not fit the model's context of %u",
                        statement->prompt_length + statement->answer_length, description->context);
    if (statement->answer_length > statement->settings.max_tokens)
        return nzk_fail(error, NZK_REJECTED, "the answer has %u tokens, more than its limit of %u",
                        statement->answer_length, statement->settings.max_tokens);
    if (statement->settings.temperature != 0 && statement->settings.nonce_size == 0)
        return nzk_fail(error, NZK_REJECTED, "the answer is sampled, but has no nonce");
    return check_ids(statement->answer_tokens, statement->answer_length, "answer", description,
                     error);
}

static nzk_status check_stop(const nzk_statement *statement, const nzk_description *description,
                             nzk_error *error)
{
    uint32_t length = statement->answer_length;
    for (uint32_t i = 0; i + 1 < length; i++)
        if (nzk_is_end_token(description, statement->answer_tokens[i]))
            return nzk_fail(error, NZK_REJECTED,
                            "the answer goes on after its token %u, an end-of-text token", i + 1);
    bool ended = nzk_is_end_token(description, statement->answer_tokens[length - 1]);
    if (!ended && length != statement->settings.max_tokens)
        return nzk_fail(error, NZK_REJECTED,
                        "the answer stops early, after %u of %u tokens and with no end-of-text "
                        "token",
                        length, statement->settings.max_tokens);
    if (ended != (statement->stop == NZK_STOP_END_TOKEN))
        return nzk_fail(error, NZK_REJECTED,
                        "the stop reason is false: the last token is %s end-of-text token",
                        ended ? "an" : "no");
    return NZK_OK;
}

static nzk_status check_prompt_text(const nzk_bytes *text, const uint32_t *tokens, uint32_t length,
                                    const nzk_tokenizer *tokenizer, nzk_error *error)
{
    uint32_t *found;
    size_t count;
    nzk_status status = nzk_tokenizer_encode(&found, &count, tokenizer, text->data, text->size,
                                             NZK_ENCODE_PROMPT, error);
    if (status == NZK_OK && (count != length || memcmp(found, tokens, count * sizeof *found) != 0))
        status = nzk_fail(error, NZK_REJECTED,
                          "the prompt's text does not give the tokens that layer 0 reads");
    free(found);
    return status;
}

/* A private prompt without its opening is only some tokens, which the proof of layer 0 covers. */
static nzk_status check_prompt(const nzk_case *item, nzk_error *error)
{
    const nzk_statement *statement = &item->archive->manifest.statement;
    const nzk_prompt_opening *opening = item->expected.opening;
    const nzk_bytes *text = &statement->prompt;
    const uint32_t *tokens = statement->prompt_tokens;
    nzk_status status = NZK_OK;
    if (statement->private_prompt) {
        if (opening == NULL)
            return NZK_OK;
        text = &opening->prompt;
        tokens = opening->tokens;
        status = nzk_prompt_opening_check(opening, statement, error);
    }
    if (status == NZK_OK)
        status =
            check_ids(tokens, statement->prompt_length, "prompt", &item->card->description, error);
    if (status == NZK_OK)
        status = check_prompt_text(text, tokens, statement->prompt_length, item->tokenizer, error);
    return status;
}

static nzk_status check_answer_text(const nzk_statement *statement, const nzk_tokenizer *tokenizer,
                                    nzk_error *error)
{
    nzk_bytes text = {0};
    nzk_status status = nzk_tokenizer_decode(&text, tokenizer, statement->answer_tokens,
                                             statement->answer_length, error);
    if (status == NZK_OK && !same_text(&statement->answer, text.data, text.size))
        status = nzk_fail(error, NZK_REJECTED, "the answer's text is not what its tokens spell");
    nzk_bytes_free(&text);
    return status;
}

nzk_status nzk_check_statement(nzk_state *state, nzk_case *item, nzk_error *error)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    nzk_status status = check_counts(&manifest->statement, &item->card->description, error);
    if (status == NZK_OK)
        status = check_stop(&manifest->statement, &item->card->description, error);
    if (status == NZK_OK)
        status = check_prompt(item, error);
    if (status == NZK_OK)
        status = check_answer_text(&manifest->statement, item->tokenizer, error);
    if (status == NZK_OK)
        status = nzk_output_check(manifest, error);
    if (status == NZK_OK)
        *state = NZK_STATE_PASSED;
    return status;
}
