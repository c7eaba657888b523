/* What an auditor holds an honest receipt to: an opening, or a request and its response. */
#include <jansson.h>

#include "formats/opening_folder.h"
#include "tests/fuzz/auditing.h"

static bool same_tokens(const nzk_prompt_opening *a, const nzk_prompt_opening *b)
{
    return a->length == b->length &&
           memcmp(a->tokens, b->tokens, a->length * sizeof *a->tokens) == 0;
}

static void write_and_read(const nzk_prompt_opening *opening)
{
    nzk_bytes text = {0};
    nzk_prompt_opening again;
    nzk_error error;
    fuzz_must(nzk_prompt_opening_encode(&text, opening, &error), &error);
    fuzz_path path = fuzz_put("opening", (fuzz_input){text.data, text.size});
    fuzz_must(nzk_prompt_opening_read(&again, path.text, &error), &error);
    fuzz_expect(same_tokens(opening, &again) && fuzz_same(&opening->prompt, &again.prompt) &&
                nzk_chat_equal(&opening->chat, &again.chat) &&
                opening->inherited_count == again.inherited_count);
    nzk_prompt_opening_free(&again);
    nzk_bytes_free(&text);
}

/* It is tried on the receipts whose own opening is as long, and no other tokens open them. */
static bool opens_a_receipt(const nzk_prompt_opening *opening)
{
    static struct {
        const char *receipt, *card, *name;
        nzk_prompt_opening own;
    } known[] = {{"private-receipt.nzk", "gpt2.card", "gpt2.opening", {.length = 0}},
                 {"hidden/private.nzk", "keyed.card", "turn.opening", {.length = 0}},
                 {"hidden/public.nzk", "keyed.card", "system.opening", {.length = 0}},
                 {"hidden/plain.nzk", "llama.card", "prefix.opening", {.length = 0}}};
    bool opens = false;
    for (size_t i = 0; i < COUNT(known); i++) {
        nzk_error error;
        if (known[i].own.length == 0)
            fuzz_must(
                nzk_prompt_opening_read(&known[i].own, fuzz_stored(known[i].name).text, &error),
                &error);
        if (opening->length != known[i].own.length && i != opening->length % COUNT(known))
            continue;
        fuzz_path path = fuzz_stored(known[i].receipt);
        nzk_audit *audit = fuzz_open_audit(fuzz_auditor(), path.text,
                                           &fuzz_card_named(known[i].card)->id, opening);
        fuzz_run_audit(audit);
        fuzz_expect(!fuzz_audit_holds(audit) || same_tokens(opening, &known[i].own));
        opens |= fuzz_audit_holds(audit);
        nzk_audit_free(audit);
    }
    return opens;
}

/* A folder finds the opening of a prompt whenever that would pass its check. */
static void find_in_folder(const char *path, const nzk_prompt_opening *opening)
{
    static nzk_archive receipt;
    const nzk_filed_opening *found = NULL;
    nzk_openings *openings = NULL;
    nzk_error error;
    if (receipt.file_size == 0)
        fuzz_must(nzk_archive_read(&receipt, fuzz_stored("hidden/private.nzk").text, &error),
                  &error);
    const nzk_hidden_ids hidden = nzk_private_ids(&receipt.manifest.statement);
    fuzz_must(nzk_openings_read(&openings, path, &error), &error);
    fuzz_must(nzk_openings_find(&found, openings, &hidden, &error), &error);
    fuzz_expect(found != NULL ||
                nzk_prompt_opening_check(opening, &receipt.manifest.statement, &error) != NZK_OK);
    nzk_openings_free(openings);
}

bool fuzz_opening(const uint8_t *data, size_t size)
{
    nzk_prompt_opening opening;
    nzk_error error;
    fuzz_path path = fuzz_put("opening", (fuzz_input){data, size});
    if (nzk_prompt_opening_read(&opening, path.text, &error) != NZK_OK)
        return false;
    write_and_read(&opening);
    find_in_folder(path.text, &opening);
    bool opens = opens_a_receipt(&opening);
    nzk_prompt_opening_free(&opening);
    return opens;
}

static bool meets(nzk_auditor *auditor, const char *receipt, const char *card, const char *response)
{
    fuzz_path path = fuzz_stored(receipt);
    nzk_audit *audit = fuzz_open_audit(auditor, path.text, &fuzz_card_named(card)->id, NULL);
    fuzz_run_audit(audit);
    bool met = fuzz_audit_holds(audit);
    if (met && response != NULL) {
        json_t *said = json_loads(response, JSON_ALLOW_NUL, NULL);
        const char *id = json_string_value(json_object_get(said, "id"));
        fuzz_expect(id != NULL && strcmp(id, audit->statement->id) == 0);
        json_decref(said);
    }
    nzk_audit_free(audit);
    return met;
}

/* One byte that chooses the receipt, the request, and perhaps a form feed and the response. */
bool fuzz_exchange(const uint8_t *data, size_t size)
{
    static const char *const receipts[][2] = {{"served/archives/000.nzk", "keyed.card"},
                                              {"keyed.nzk", "keyed.card"},
                                              {"stop-string.nzk", "gemma3.card"},
                                              {"chats/llama3.2.nzk", "polyglot.card"}};
    fuzz_input in = {data, size};
    const char *const *receipt = receipts[fuzz_choose(&in, 0, COUNT(receipts) - 1)];
    char *request = fuzz_string(fuzz_cut(&in, '\f'));
    char *response = in.size > 0 ? fuzz_string(in) : NULL;
    const nzk_audit_options options = {
        .request = request, .response = response, .base = fuzz_auditor()};
    nzk_auditor *auditor = NULL;
    nzk_error error;
    bool good = nzk_auditor_new(&auditor, &options, &error) == NZK_OK &&
                meets(auditor, receipt[0], receipt[1], response);
    nzk_auditor_free(auditor);
    free(response);
    free(request);
    return good;
}
