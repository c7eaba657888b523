#include "prover/receipt.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/hex.h"

static bool same_bytes(const void *a, size_t a_size, const void *b, size_t b_size)
{
    return a_size == b_size && (a_size == 0 || memcmp(a, b, a_size) == 0);
}

static bool names_model(const nzk_manifest *manifest, const nzk_provider *provider)
{
    return memcmp(&manifest->model_id, &provider->key.card->id, sizeof(nzk_digest)) == 0;
}

static nzk_request request_of(const nzk_statement *statement, const nzk_prompt_opening *opening)
{
    return (nzk_request){.prompt = statement->private_prompt ? opening->prompt : statement->prompt,
                         .settings = statement->settings,
                         .private_prompt = statement->private_prompt,
                         .split = statement->split};
}

bool nzk_manifest_serves(const nzk_manifest *manifest, const nzk_provider *provider,
                         const nzk_request *request, const nzk_prompt_opening *opening)
{
    const nzk_statement *statement = &manifest->statement;
    if (!names_model(manifest, provider) || statement->split != request->split ||
        statement->private_prompt != request->private_prompt)
        return false;
    if (statement->private_prompt && nzk_prompt_opening_check(opening, statement, NULL) != NZK_OK)
        return false;
    nzk_request stated = request_of(statement, opening);
    const nzk_settings *a = &stated.settings, *b = &request->settings;
    return a->max_tokens == b->max_tokens && a->temperature == b->temperature &&
           same_bytes(a->nonce, a->nonce_size, b->nonce, b->nonce_size) &&
           same_bytes(stated.prompt.data, stated.prompt.size, request->prompt.data,
                      request->prompt.size);
}

nzk_run_seed nzk_run_seed_of(const nzk_manifest *manifest, const nzk_prompt_opening *opening)
{
    nzk_run_seed seed = {0};
    memcpy(seed.salt, manifest->statement.salt, sizeof seed.salt);
    if (manifest->statement.private_prompt)
        seed.prompt_blinder = opening->blinder;
    return seed;
}

static nzk_status check_ending(const nzk_statement *statement, const nzk_description *description,
                               nzk_error *error)
{
    for (uint32_t i = 0; i < statement->answer_length; i++) {
        bool ends = i + 1 == statement->settings.max_tokens ||
                    nzk_is_end_token(description, statement->answer_tokens[i]);
        if (ends != (i + 1 == statement->answer_length))
            return nzk_fail(error, NZK_BAD_INPUT, "its answer does not end where the model's does");
    }
    return NZK_OK;
}

static nzk_status follow_answer(nzk_job *job, const nzk_statement *statement, nzk_error *error)
{
    uint32_t *choices = calloc(statement->answer_length + 1, sizeof *choices);
    if (choices == NULL)
        return nzk_no_memory(error);
    nzk_status status =
        nzk_job_follow(job, statement->answer_tokens, statement->answer_length, choices, error);
    for (uint32_t i = 0; status == NZK_OK && i < statement->answer_length; i++)
        if (choices[i] != statement->answer_tokens[i])
            status = nzk_fail(error, NZK_BAD_INPUT,
                              "token %u of its answer is not the model's choice", i + 1);
    free(choices);
    return status == NZK_OK ? check_ending(statement, &job->provider->description, error) : status;
}

static nzk_status run_again(nzk_job **out, const nzk_provider *provider,
                            const nzk_manifest *receipt, const nzk_prompt_opening *opening,
                            nzk_error *error)
{
    if (!names_model(receipt, provider)) {
        char ours[65], theirs[65];
        return nzk_fail(error, NZK_BAD_INPUT, "it is of model %s, and the key of model %s",
                        nzk_hex_encode(theirs, &receipt->model_id, sizeof(nzk_digest)),
                        nzk_hex_encode(ours, &provider->key.card->id, sizeof(nzk_digest)));
    }
    nzk_request request = request_of(&receipt->statement, opening);
    nzk_run_seed seed = nzk_run_seed_of(receipt, opening);
    nzk_status status = nzk_job_start(out, provider, &nzk_team_alone, &request, error);
    if (status == NZK_OK)
        status = follow_answer(*out, &receipt->statement, error);
    if (status == NZK_OK)
        status = nzk_job_seal(*out, &seed, error);
    if (status == NZK_OK)
        status = nzk_manifest_compare(&(*out)->archive.manifest, receipt, error);
    return status;
}

nzk_status nzk_job_reproduce(nzk_job **out, const nzk_provider *provider,
                             const nzk_manifest *receipt, const nzk_prompt_opening *opening,
                             nzk_error *error)
{
    *out = NULL;
    nzk_status status = run_again(out, provider, receipt, opening, error);
    if (status == NZK_OK)
        return NZK_OK;
    nzk_job_free(*out);
    *out = NULL;
    nzk_error_prefix(error, "cannot reproduce the receipt");
    return status == NZK_REJECTED ? NZK_BAD_INPUT : status;
}
