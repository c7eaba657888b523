/* C4: the statement's texts are its tokens, the answer ends where it must, keyed noise is the
 * key's, and the last boundary opens to the answer's tokens. The prompt's tokens need no such
 * check: layer 0's relation reads them, or their commitment if they are private. The layers' proofs
 * speak of tokens alone, so all else is checked here. */
#include "audit/verify/checks.h"
#include "audit/verify/prompt.h"
#include "formats/claims.h"
#include "src/answer/ending.h"
#include "src/chat/chat.h"
#include "src/statement/noise.h"
#include "src/statement/settings.h"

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
    if (statement->prompt_length == 0 || (statement->answer_length == 0 && statement->format != 2))
        return nzk_fail(error, NZK_REJECTED, "the prompt or the answer has no token");
    if (nzk_statement_positions(statement) > description->context)
        return nzk_fail(error, NZK_REJECTED, "%u tokens do not fit the model's context of %u",
                        statement->prompt_length + statement->answer_length, description->context);
    if (statement->answer_length > statement->settings.max_tokens)
        return nzk_fail(error, NZK_REJECTED, "the answer has %u tokens, more than its limit of %u",
                        statement->answer_length, statement->settings.max_tokens);
    if (statement->settings.temperature != 0 && statement->settings.nonce_size == 0 &&
        statement->answer_length > 0)
        return nzk_fail(error, NZK_REJECTED, "the answer is sampled, but has no nonce");
    /* No layer of such a run can be proved, so its receipt must not pass either. */
    const char *fault = nzk_filters_fault(&statement->settings, description->vocabulary);
    if (fault != NULL)
        return nzk_fail(error, NZK_REJECTED, "%s", fault);
    return check_ids(statement->answer_tokens, statement->answer_length, "answer", description,
                     error);
}

static const char *describe_stop(nzk_stop found, nzk_stop stated)
{
    if (found == NZK_STOP_END_TOKEN)
        return "is an end-of-text token";
    if (found == NZK_STOP_STRING)
        return "completes a stop string";
    return stated == NZK_STOP_STRING ? "completes no stop string" : "is no end-of-text token";
}

/* `ending` has followed the answer up to where it must end, or else to its last token. */
static nzk_status check_ending(const nzk_ending *ending, const nzk_statement *statement,
                               nzk_error *error)
{
    if (ending->length < statement->answer_length && ending->stop != NZK_STOP_LIMIT)
        return nzk_fail(error, NZK_REJECTED, "the answer goes on after its token %u, %s",
                        ending->length,
                        ending->stop == NZK_STOP_STRING ? "which completes a stop string"
                                                        : "an end-of-text token");
    if (!ending->ended)
        return nzk_fail(error, NZK_REJECTED,
                        "the answer stops early, after %u of %u tokens and with no end-of-text "
                        "token%s",
                        ending->length, statement->settings.max_tokens,
                        statement->settings.ignore_end       ? " that counts"
                        : statement->settings.stop_count > 0 ? " or stop string"
                                                             : "");
    if (ending->stop != statement->stop)
        return nzk_fail(error, NZK_REJECTED, "the stop reason is false: the last token %s",
                        describe_stop(ending->stop, statement->stop));
    return NZK_OK;
}

/* It also sets the case's `text`. check_counts has refused an answer that passes its limit. */
static nzk_status check_stop(nzk_case *item, nzk_error *error)
{
    const nzk_statement *statement = &item->archive->manifest.statement;
    nzk_ending ending =
        nzk_ending_start(&item->card->description, item->tokenizer, &statement->settings);
    nzk_status status = NZK_OK;
    nzk_bytes_free(&item->text);
    while (status == NZK_OK && !ending.ended && ending.length < statement->answer_length)
        status =
            nzk_ending_add(&ending, &item->text, statement->answer_tokens[ending.length], error);
    if (status == NZK_OK)
        status = check_ending(&ending, statement, error);
    nzk_ending_free(&ending);
    return status;
}

static nzk_status check_view(nzk_prompt_view view, const nzk_case *item, nzk_error *error)
{
    nzk_status status =
        check_ids(view.tokens, view.length, "prompt", &item->card->description, error);
    return status == NZK_OK ? nzk_check_prompt_view(view, item->tokenizer, error) : status;
}

/* The prefix's own archive has no answer, so its turns are those of an unanswered chat. */
static nzk_status check_opened_prefix(const nzk_case *item, nzk_error *error)
{
    const nzk_prompt_opening *opening = item->expected.opening;
    nzk_prompt_view view = {&opening->prompt, &opening->chat, opening->tokens, opening->length,
                            NZK_CHAT_UNANSWERED};
    nzk_status status =
        nzk_prefix_opening_check(opening, &item->archive->manifest.statement, error);
    return status == NZK_OK ? check_view(view, item, error) : status;
}

/* A private prompt without its opening is only some tokens, which the proof of layer 0 covers. */
static nzk_status check_prompt(const nzk_case *item, nzk_error *error)
{
    const nzk_statement *statement = &item->archive->manifest.statement;
    const nzk_prompt_opening *opening = item->expected.opening;
    if (!statement->private_prompt) {
        nzk_status status = check_view(nzk_stated_prompt(statement), item, error);
        return status == NZK_OK && item->joined.length > 0 ? check_opened_prefix(item, error)
                                                           : status;
    }
    if (opening == NULL)
        return NZK_OK;
    nzk_status status = nzk_prompt_opening_check(opening, statement, error);
    return status == NZK_OK ? check_view(nzk_known_prompt(item), item, error) : status;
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
        status = check_stop(item, error);
    if (status == NZK_OK)
        status = nzk_noise_check(&manifest->statement, &item->card->description,
                                 &manifest->model_id, error);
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
