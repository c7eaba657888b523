#include "prover/engine/receipt.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

#include "prover/secrets/blinders.h"
#include "src/base/hex.h"

static bool same_bytes(const void *a, size_t a_size, const void *b, size_t b_size)
{
    return a_size == b_size && (a_size == 0 || memcmp(a, b, a_size) == 0);
}

static bool names_model(const nzk_manifest *manifest, const nzk_provider *provider)
{
    return memcmp(&manifest->model_id, &provider->key.card->id, sizeof(nzk_digest)) == 0;
}

/* Nothing binds the text in an opening, so only its tokens say what the archive answers. */
static bool opens_to_prompt(const nzk_prompt_opening *opening, const nzk_job *job)
{
    return same_bytes(opening->tokens, opening->length * sizeof *opening->tokens,
                      job->prompt.tokens, job->prompt.length * sizeof *opening->tokens);
}

/* `job` has just been started. */
static bool same_request(const nzk_statement *statement, const nzk_prompt_opening *opening,
                         const nzk_job *job)
{
    const nzk_statement *asked = &job->archive.manifest.statement;
    const nzk_bytes *text = statement->private_prompt ? &opening->prompt : &statement->prompt;
    return nzk_settings_equal(&statement->settings, &asked->settings) &&
           (!statement->private_prompt || opens_to_prompt(opening, job)) &&
           same_bytes(text->data, text->size, job->prompt.prompt.data, job->prompt.prompt.size) &&
           nzk_chat_equal(statement->private_prompt ? &opening->chat : &statement->chat,
                          &job->prompt.chat) &&
           same_bytes(statement->ancestors, statement->ancestor_count * sizeof(nzk_ancestor),
                      asked->ancestors, asked->ancestor_count * sizeof(nzk_ancestor));
}

bool nzk_manifest_serves(const nzk_manifest *manifest, const nzk_provider *provider,
                         const nzk_request *request, const nzk_prompt_opening *opening)
{
    const nzk_statement *statement = &manifest->statement;
    if (!names_model(manifest, provider) || statement->split != request->split ||
        statement->private_prompt != request->private_prompt)
        return false;
    if ((request->format != 0 && request->format != statement->format) ||
        (statement->id[0] != 0 &&
         strcmp(statement->id, request->id != NULL ? request->id : "") != 0))
        return false;
    if (statement->private_prompt && nzk_prompt_opening_check(opening, statement, NULL) != NZK_OK)
        return false;
    nzk_job *job;
    nzk_error ignored;
    bool same = nzk_job_start(&job, provider, &nzk_team_alone, request, &ignored) == NZK_OK &&
                same_request(statement, opening, job);
    nzk_job_free(job);
    return same;
}

nzk_run_seed nzk_run_seed_of(const nzk_manifest *manifest, const nzk_prompt_opening *opening)
{
    nzk_run_seed seed = {0};
    memcpy(seed.salt, manifest->statement.salt, sizeof seed.salt);
    memcpy(seed.claimed_time, manifest->statement.claimed_time, sizeof seed.claimed_time);
    if (manifest->statement.private_prompt)
        seed.prompt_blinder = opening->blinder;
    return seed;
}

/* One text for every forgery: a refusal that varied would answer the forger's question. */
static nzk_status refuse(nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "this key did not write it, or it was changed since");
}

/* A hidden prefix is opened by the thread's first opening, which inherits nothing. */
static uint32_t blinders_inherited(const nzk_statement *statement)
{
    uint32_t count = 0;
    for (uint32_t i = 0; statement->private_prompt && i < statement->ancestor_count; i++)
        count += statement->ancestors[i].private_length > 0;
    return count;
}

/* The HMAC below covers hidden ids only through their commitments, and blinders only through their
 * sum. So a blinder that opens nothing must not be there, or a child would inherit it. */
static nzk_status open_prompt(nzk_scalar *secret, const nzk_statement *statement,
                              const nzk_prompt_opening *opening, nzk_error *error)
{
    if (opening == NULL || opening->length == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "it needs the opening of its %s",
                        statement->private_prompt ? "private prompt" : "hidden prefix");
    if (opening->inherited_count != blinders_inherited(statement))
        return refuse(error);
    *secret = nzk_prompt_secret(opening);
    nzk_status status = statement->private_prompt
                            ? nzk_prompt_opening_check(opening, statement, error)
                            : nzk_prefix_opening_check(opening, statement, error);
    return status == NZK_REJECTED ? refuse(error) : status;
}

/* The output's blinder is an HMAC, under the key's secret, of the model id and the whole statement,
 * and the prover publishes it only for an answer that the model gave. */
nzk_status nzk_manifest_authenticate(const nzk_manifest *manifest, const nzk_provider *provider,
                                     const nzk_prompt_opening *opening, nzk_error *error)
{
    const nzk_statement *statement = &manifest->statement;
    if (!names_model(manifest, provider)) {
        char ours[65], theirs[65];
        return nzk_fail(error, NZK_BAD_INPUT, "it is of model %s, and the key of model %s",
                        nzk_hex_encode(theirs, &manifest->model_id, sizeof(nzk_digest)),
                        nzk_hex_encode(ours, &provider->key.card->id, sizeof(nzk_digest)));
    }
    nzk_scalar secret = {0}, blinder;
    nzk_status status =
        nzk_statement_hides(statement) ? open_prompt(&secret, statement, opening, error) : NZK_OK;
    uint32_t layers = nzk_layer_count(&provider->description);
    if (status == NZK_OK)
        status = nzk_boundary_blinder(&blinder, &provider->key, statement, &secret, layers - 1,
                                      false, error);
    if (status != NZK_OK)
        return status;
    uint8_t expected[32], found[32];
    nzk_scalar_encode(expected, &blinder);
    nzk_scalar_encode(found, &manifest->output_blinder);
    bool authentic = CRYPTO_memcmp(expected, found, sizeof found) == 0;
    OPENSSL_cleanse(&blinder, sizeof blinder);
    OPENSSL_cleanse(expected, sizeof expected);
    return authentic && manifest->layer_count == layers ? NZK_OK : refuse(error);
}

/* Only a faulty machine, or someone else with the key, can have sealed other tokens. */
static nzk_status follow_answer(nzk_job *job, const nzk_statement *statement, nzk_error *error)
{
    uint32_t *choices = calloc(statement->answer_length + 1, sizeof *choices);
    if (choices == NULL)
        return nzk_no_memory(error);
    nzk_status status =
        nzk_job_follow(job, statement->answer_tokens, statement->answer_length, choices, error);
    if (status == NZK_OK && statement->answer_length > 0 &&
        memcmp(choices, statement->answer_tokens, statement->answer_length * sizeof *choices) != 0)
        status = refuse(error);
    free(choices);
    return status;
}

static nzk_status run_again(nzk_job **out, const nzk_provider *provider,
                            const nzk_manifest *receipt, const nzk_prompt_opening *opening,
                            const nzk_observer *observer, nzk_error *error)
{
    const nzk_statement *statement = &receipt->statement;
    nzk_run_seed seed = nzk_run_seed_of(receipt, opening);
    nzk_status status = nzk_job_start_again(out, provider, statement, opening, error);
    if (status != NZK_OK)
        return status;
    (*out)->observer = observer;
    status = nzk_job_fix_request(*out, &seed, error);
    if (status == NZK_OK)
        status = follow_answer(*out, statement, error);
    return status == NZK_OK ? nzk_job_seal(*out, &seed, error) : status;
}

nzk_status nzk_job_reproduce(nzk_job **out, const nzk_provider *provider,
                             const nzk_manifest *receipt, const nzk_prompt_opening *opening,
                             const nzk_observer *observer, nzk_error *error)
{
    *out = NULL;
    nzk_status status = nzk_manifest_authenticate(receipt, provider, opening, error);
    if (status == NZK_OK)
        status = run_again(out, provider, receipt, opening, observer, error);
    /* The HMAC leaves out the layers' entries. They have no say in the run, and must equal its. */
    if (status == NZK_OK &&
        nzk_manifest_compare(&(*out)->archive.manifest, receipt, NULL) != NZK_OK)
        status = refuse(error);
    if (status == NZK_OK)
        return NZK_OK;
    nzk_job_free(*out);
    *out = NULL;
    nzk_error_prefix(error, "cannot reproduce the receipt");
    return status;
}
