#include "prover/engine/job.h"

#include <stdlib.h>
#include <string.h>

#include "formats/versions.h"
#include "src/statement/labels.h"

nzk_status nzk_settings_check(const nzk_settings *settings, nzk_error *error)
{
    if (settings->max_tokens == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the limit on the answer's tokens is 0");
    if (settings->temperature > 0 && settings->nonce_size == 0)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "a temperature above 0 needs the client's nonce, which fixes the draw");
    return NZK_OK;
}

static nzk_status check_length(const nzk_description *description, size_t prompt, uint32_t answer,
                               nzk_error *error)
{
    if (prompt == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the prompt is empty");
    bool by_context = description->context <= NZK_MAX_TOKENS;
    uint32_t most = by_context ? description->context : NZK_MAX_TOKENS;
    if (prompt + answer <= most)
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "%zu tokens of prompt and up to %u of answer are more than %s of %u", prompt,
                    answer, by_context ? "the model's context" : "an archive's limit", most);
}

static nzk_status check_format(const nzk_request *request, nzk_error *error)
{
    if (request->format > NZK_ARCHIVE_FORMAT)
        return nzk_fail(error, NZK_BAD_INPUT, "there is no format %u of archives", request->format);
    if (request->format == 1 && request->id != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "an archive of format 1 has no room for an id");
    return NZK_OK;
}

static uint32_t *copy_tokens(const uint32_t *tokens, size_t count)
{
    uint32_t *copy = malloc(count * sizeof *copy);
    return copy != NULL ? memcpy(copy, tokens, count * sizeof *copy) : NULL;
}

static bool fill(nzk_job *job, const nzk_request *request, const uint32_t *tokens, uint32_t count)
{
    nzk_statement *statement = nzk_job_statement(job);
    *statement = (nzk_statement){
        .format = request->format != 0 ? request->format : NZK_ARCHIVE_FORMAT,
        .private_prompt = request->private_prompt,
        .prompt_length = count,
        .answer_tokens = calloc(request->settings.max_tokens, sizeof *tokens),
        .settings = request->settings,
        .split = request->split,
    };
    job->prompt.length = count;
    job->prompt.tokens = copy_tokens(tokens, count);
    nzk_bytes_append(&job->prompt.prompt, request->prompt.data, request->prompt.size);
    if (!request->private_prompt) {
        statement->prompt_tokens = copy_tokens(tokens, count);
        nzk_bytes_append(&statement->prompt, request->prompt.data, request->prompt.size);
        if (statement->prompt_tokens == NULL || statement->prompt.failed)
            return false;
    }
    return statement->answer_tokens != NULL && job->prompt.tokens != NULL &&
           !job->prompt.prompt.failed;
}

static nzk_status make(nzk_job **out, const nzk_provider *provider, const nzk_team *team,
                       const nzk_request *request, const uint32_t *tokens, size_t count,
                       nzk_error *error)
{
    nzk_status status = nzk_settings_check(&request->settings, error);
    if (status == NZK_OK)
        status = check_length(&provider->description, count, request->settings.max_tokens, error);
    if (status == NZK_OK)
        status = check_format(request, error);
    if (status != NZK_OK)
        return status;
    nzk_job *job = *out = calloc(1, sizeof *job);
    if (job == NULL)
        return nzk_no_memory(error);
    job->provider = provider;
    job->team = team;
    if (!fill(job, request, tokens, (uint32_t)count))
        return nzk_no_memory(error);
    return request->id != NULL ? nzk_statement_set_id(nzk_job_statement(job), request->id, error)
                               : NZK_OK;
}

static nzk_status settle(nzk_job **job, const nzk_team *team, nzk_status own, nzk_error *error)
{
    nzk_status status = nzk_team_agree(team, own, error);
    if (status != NZK_OK) {
        nzk_job_free(*job);
        *job = NULL;
    }
    return status;
}

nzk_status nzk_job_start_tokens(nzk_job **out, const nzk_provider *provider, const nzk_team *team,
                                const nzk_request *request, const uint32_t *tokens, size_t count,
                                nzk_error *error)
{
    *out = NULL;
    return settle(out, team, make(out, provider, team, request, tokens, count, error), error);
}

nzk_status nzk_job_start(nzk_job **out, const nzk_provider *provider, const nzk_team *team,
                         const nzk_request *request, nzk_error *error)
{
    *out = NULL;
    const nzk_bytes *prompt = &request->prompt;
    uint32_t *tokens = NULL;
    size_t count = 0;
    nzk_status status = NZK_OK;
    if (prompt->size > NZK_MAX_TEXT)
        status = nzk_fail(error, NZK_BAD_INPUT, "the prompt has %zu bytes; the limit is %d",
                          prompt->size, NZK_MAX_TEXT);
    else if (prompt->size > 0)
        status = nzk_tokenizer_encode(&tokens, &count, provider->tokenizer, prompt->data,
                                      prompt->size, NZK_ENCODE_PROMPT, error);
    if (status == NZK_OK)
        status = make(out, provider, team, request, tokens, count, error);
    free(tokens);
    return settle(out, team, status, error);
}

nzk_status nzk_job_conceal(const nzk_job *job, nzk_status status, nzk_error *error)
{
    const nzk_provider *provider = job->provider;
    bool secret =
        provider->description.hidden_weights || job->archive.manifest.statement.private_prompt;
    if (status != NZK_BAD_INPUT || provider->source.key_path == NULL || !secret)
        return status;
    return nzk_fail(error, status,
                    "a value is outside the model's number formats; `nzk-prover run --card` on "
                    "this request shows the provider which");
}

void nzk_job_release(nzk_job *job)
{
    nzk_activations_free(&job->activations);
    nzk_budget_trim(&job->lease, job->provider->budget, 0);
}

void nzk_job_free(nzk_job *job)
{
    if (job == NULL)
        return;
    nzk_job_release(job);
    for (size_t layer = 0; layer < NZK_MAX_LAYERS; layer++) {
        nzk_bytes_free(&job->boundary_rows[layer][false]);
        nzk_bytes_free(&job->boundary_rows[layer][true]);
    }
    nzk_prompt_opening_free(&job->prompt);
    nzk_archive_free(&job->archive);
    free(job);
}
