/* A manifest as the receipt of its model in the conformance set: C1, C2, C4, its ancestors and the
 * reports. All that anyone can compute is mended first. */
#include "formats/claims.h"
#include "src/chat/chat.h"
#include "src/statement/chain.h"
#include "tests/fuzz/auditing.h"

/* The prompt's ids and text follow from its chat, or else its ids from its text. */
static void retell_prompt(nzk_statement *statement, const nzk_tokenizer *tokenizer)
{
    nzk_bytes text = {0};
    uint32_t *ids = NULL;
    size_t count = 0;
    unsigned place = statement->settings.max_tokens == 0 ? NZK_CHAT_UNANSWERED : 0;
    if (nzk_is_chat(&statement->chat)) {
        if (nzk_chat_encode(&text, &ids, &count, &statement->chat, tokenizer, place, NULL) ==
            NZK_OK) {
            nzk_bytes_free(&statement->prompt);
            statement->prompt = text;
            text = (nzk_bytes){0};
        }
    } else if (statement->prompt.size > 0) {
        (void)nzk_tokenizer_encode(&ids, &count, tokenizer, statement->prompt.data,
                                   statement->prompt.size, NZK_ENCODE_PROMPT, NULL);
    }
    nzk_bytes_free(&text);
    if (ids != NULL) {
        free(statement->prompt_tokens);
        statement->prompt_tokens = ids;
        statement->prompt_length = (uint32_t)count;
    }
}

static void retell(nzk_statement *statement, const nzk_card *card)
{
    nzk_tokenizer *tokenizer = NULL;
    nzk_error error;
    fuzz_must(nzk_tokenizer_load(&tokenizer, card->tokenizer.data, card->tokenizer.size, &error),
              &error);
    if (!nzk_statement_hides(statement))
        retell_prompt(statement, tokenizer);
    nzk_bytes_free(&statement->answer);
    fuzz_must(nzk_tokenizer_decode(&statement->answer, tokenizer, statement->answer_tokens,
                                   statement->answer_length, &error),
              &error);
    nzk_tokenizer_free(tokenizer);
}

static bool holds_as_receipt(nzk_archive *archive)
{
    nzk_manifest *manifest = &archive->manifest;
    const nzk_statement *statement = &manifest->statement;
    nzk_error error;
    (void)nzk_commit_tokens(&manifest->layers[manifest->layer_count - 1].boundary,
                            statement->answer_tokens, statement->answer_length,
                            &manifest->output_blinder, NULL);
    nzk_manifest_link(manifest);
    fuzz_path path = fuzz_put("stated/receipt.nzk", (fuzz_input){(const uint8_t *)"", 0});
    if (nzk_archive_write(path.text, archive, &error) != NZK_OK)
        return false;
    nzk_audit *audit = fuzz_open_audit(fuzz_auditor(), path.text, &manifest->model_id, NULL);
    fuzz_run_audit(audit);
    fuzz_expect(audit->verdict != NZK_VERDICT_ACCEPTED && audit->verdict != NZK_VERDICT_PARTIAL);
    bool holds = fuzz_audit_holds(audit);
    nzk_audit_free(audit);
    return holds;
}

/* With its texts as they are, and then with texts that fit its tokens. */
bool fuzz_statement(const uint8_t *data, size_t size)
{
    static nzk_archive archive;
    nzk_error error;
    if (nzk_manifest_decode(&archive.manifest, data, size, &error) != NZK_OK)
        return false;
    const nzk_card *card = fuzz_card_of(&archive.manifest.model_id);
    bool good = card != NULL && holds_as_receipt(&archive);
    if (card != NULL && !good) {
        retell(&archive.manifest.statement, card);
        good = holds_as_receipt(&archive);
    }
    nzk_archive_free(&archive);
    return good;
}
