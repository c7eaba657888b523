/* The forward pass of a job. Each layer runs on its owner, who shares the result with the team. */
#include <stdlib.h>
#include <string.h>

#include "prover/budget.h"
#include "prover/job.h"
#include "src/terminal/progress.h"

typedef struct {
    nzk_job *job;
    uint32_t *text; /* the prompt's tokens, then the answer's */
    nzk_kv_cache caches[NZK_MAX_LAYERS];
} pass;

static size_t batch_of(size_t left, size_t most)
{
    return left < most ? left : most;
}

static nzk_status hold(nzk_layer_run *run, const nzk_job *job, uint32_t layer, nzk_error *error)
{
    *run = (nzk_layer_run){.description = &job->provider->description,
                           .layer = layer,
                           .ranges_needed = job->ranges_needed,
                           .tamper = job->tampers[layer]};
    return nzk_provider_hold(&run->weights, job->provider, layer, error);
}

static nzk_status run_layer(pass *state, uint32_t layer, size_t first, size_t count,
                            nzk_error *error)
{
    const nzk_job *job = state->job;
    nzk_layer_run run;
    nzk_status status = hold(&run, job, layer, error);
    if (status != NZK_OK)
        return status;
    for (size_t at = first; status == NZK_OK && at < first + count; at += NZK_BLOCK_BATCH) {
        size_t batch = batch_of(first + count - at, NZK_BLOCK_BATCH);
        size_t offset = at * run.description->width;
        int64_t *output = job->outputs[layer] + offset;
        int64_t *middle = job->middles[layer] != NULL ? job->middles[layer] + offset : NULL;
        status = layer == 0 ? nzk_run_embedding(output, &run, state->text + at, at, batch, error)
                            : nzk_run_block(output, middle, &run, &state->caches[layer],
                                            job->outputs[layer - 1] + offset, batch, error);
    }
    nzk_provider_release(job->provider, layer);
    return nzk_job_conceal(job, status, error);
}

/* Takes `count` positions from `first` through the embedding and every block. */
static nzk_status advance(pass *state, size_t first, size_t count, nzk_error *error)
{
    const nzk_job *job = state->job;
    const nzk_description *description = &job->provider->description;
    size_t offset = first * description->width;
    size_t size = count * description->width * sizeof(int64_t);
    nzk_status status = NZK_OK;
    for (uint32_t layer = 0; status == NZK_OK && layer <= description->blocks; layer++) {
        unsigned owner = nzk_team_owner(job->team, layer, nzk_layer_count(description));
        if (owner == job->team->rank)
            status = run_layer(state, layer, first, count, error);
        status =
            nzk_team_share(job->team, owner, status, job->outputs[layer] + offset, size, error);
        if (status == NZK_OK && job->middles[layer] != NULL)
            job->team->broadcast(job->middles[layer] + offset, size, owner);
    }
    return status;
}

static nzk_status run_head(uint32_t *tokens, nzk_job *job, size_t first, size_t count,
                           nzk_error *error)
{
    const nzk_description *description = &job->provider->description;
    const int64_t *input = job->outputs[description->blocks];
    nzk_layer_run run;
    nzk_status status = hold(&run, job, description->blocks + 1, error);
    if (status != NZK_OK)
        return status;
    int64_t *logits =
        malloc(batch_of(count, NZK_HEAD_BATCH) * description->vocabulary * sizeof *logits);
    if (logits == NULL)
        status = nzk_no_memory(error);
    for (size_t i = 0; status == NZK_OK && i < count; i++) {
        size_t position = first + i, place = i % NZK_HEAD_BATCH;
        if (place == 0)
            status = nzk_run_head(logits, &run, input + (position - 1) * description->width,
                                  batch_of(count - i, NZK_HEAD_BATCH), error);
        if (status == NZK_OK)
            status = nzk_choose_token(&tokens[i], &run, logits + place * description->vocabulary,
                                      &nzk_job_statement(job)->settings, position, error);
    }
    free(logits);
    nzk_provider_release(job->provider, run.layer);
    return nzk_job_conceal(job, status, error);
}

/* The model's tokens for `count` positions from `first`. The leader owns the head. */
static nzk_status choose(uint32_t *tokens, nzk_job *job, size_t first, size_t count,
                         nzk_error *error)
{
    nzk_status status = job->team->rank == 0 ? run_head(tokens, job, first, count, error) : NZK_OK;
    return nzk_team_share(job->team, 0, status, tokens, count * sizeof *tokens, error);
}

static nzk_status start_pass(pass *state, nzk_job *job, nzk_error *error)
{
    size_t length = job->prompt.length;
    *state = (pass){.job = job};
    state->text = calloc(length + nzk_job_statement(job)->settings.max_tokens, sizeof *state->text);
    if (state->text != NULL)
        memcpy(state->text, job->prompt.tokens, length * sizeof *state->text);
    return nzk_team_agree(job->team, state->text != NULL ? NZK_OK : nzk_no_memory(error), error);
}

static nzk_status state_answer(nzk_job *job, const uint32_t *answer, uint32_t length,
                               nzk_error *error)
{
    nzk_statement *statement = nzk_job_statement(job);
    statement->answer_length = length;
    memcpy(statement->answer_tokens, answer, length * sizeof *answer);
    statement->stop = nzk_is_end_token(&job->provider->description, answer[length - 1])
                          ? NZK_STOP_END_TOKEN
                          : NZK_STOP_LIMIT;
    nzk_bytes_free(&statement->answer);
    return nzk_tokenizer_decode(&statement->answer, job->provider->tokenizer, answer, length,
                                error);
}

static nzk_status end_pass(pass *state, nzk_status status, uint32_t length, nzk_error *error)
{
    nzk_job *job = state->job;
    if (status == NZK_OK)
        status = nzk_team_agree(
            job->team, state_answer(job, state->text + job->prompt.length, length, error), error);
    for (size_t layer = 0; layer < NZK_MAX_LAYERS; layer++)
        nzk_kv_cache_free(&state->caches[layer]);
    free(state->text);
    return status;
}

nzk_status nzk_job_decode(nzk_job *job, nzk_error *error)
{
    uint32_t limit = nzk_job_statement(job)->settings.max_tokens, length = 0;
    nzk_budget_pass(job, 1);
    pass state;
    nzk_status status = start_pass(&state, job, error);
    nzk_progress_start("Answering", limit);
    size_t read = 0;
    for (bool ended = false; status == NZK_OK && !ended;) {
        size_t position = (size_t)job->prompt.length + length;
        status = advance(&state, read, position - read, error);
        read = position;
        if (status == NZK_OK)
            status = choose(&state.text[position], job, position, 1, error);
        nzk_progress_set(++length);
        ended =
            length == limit || nzk_is_end_token(&job->provider->description, state.text[position]);
    }
    nzk_progress_end();
    return end_pass(&state, status, length, error);
}

static nzk_status check_answer(nzk_job *job, const uint32_t *answer, uint32_t length,
                               nzk_error *error)
{
    uint32_t limit = nzk_job_statement(job)->settings.max_tokens;
    if (length == 0 || length > limit)
        return nzk_fail(error, NZK_BAD_INPUT, "the answer has %u tokens, and its limit is %u",
                        length, limit);
    for (uint32_t i = 0; i < length; i++)
        if (answer[i] >= job->provider->description.vocabulary)
            return nzk_fail(error, NZK_BAD_INPUT, "the answer's token %u is outside the vocabulary",
                            answer[i]);
    return NZK_OK;
}

nzk_status nzk_job_follow(nzk_job *job, const uint32_t *answer, uint32_t length, uint32_t *choices,
                          nzk_error *error)
{
    nzk_status status = check_answer(job, answer, length, error);
    if (status != NZK_OK)
        return status;
    nzk_budget_pass(job, batch_of(length, NZK_HEAD_BATCH));
    pass state;
    status = start_pass(&state, job, error);
    if (status == NZK_OK) {
        memcpy(state.text + job->prompt.length, answer, length * sizeof *answer);
        status = advance(&state, 0, (size_t)job->prompt.length + length - 1, error);
    }
    if (status == NZK_OK && choices != NULL)
        status = choose(choices, job, job->prompt.length, length, error);
    return end_pass(&state, status, length, error);
}
