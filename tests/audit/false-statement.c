/* A provider who lies in the statement, for tests. It changes the statement before anything is
 * committed and then runs the real prover, so every proof that can hold does: only the auditor's
 * checks of the statement stand between the lie and an acceptance. */
#include <stdlib.h>
#include <string.h>

#include "formats/claims.h"
#include "prover/commands/inputs.h"
#include "prover/engine/schedule.h"
#include "src/terminal/program.h"
#include "src/terminal/terminal.h"

static void change_nothing(void *context, const char *name, nzk_wide *cells, size_t rows,
                           size_t columns)
{
    (void)context, (void)name, (void)cells, (void)rows, (void)columns;
}

static nzk_status answer(nzk_job *job, const char *forced, nzk_error *error)
{
    static const nzk_tamper no_self_checks = {.change = change_nothing};
    if (forced == NULL)
        return nzk_job_decode(job, error);
    for (size_t layer = 0; layer < NZK_MAX_LAYERS; layer++)
        job->tampers[layer] = &no_self_checks;
    uint32_t *tokens;
    size_t count;
    nzk_status status = nzk_tokenizer_encode(&tokens, &count, job->provider->tokenizer, forced,
                                             strlen(forced), NZK_ENCODE_PLAIN, error);
    if (status == NZK_OK)
        status = nzk_job_follow(job, tokens, (uint32_t)count, NULL, error);
    free(tokens);
    return status;
}

static void replace_text(nzk_bytes *text, const char *other)
{
    if (other == NULL)
        return;
    nzk_bytes_free(text);
    nzk_bytes_append(text, other, strlen(other));
}

static nzk_status lie(nzk_statement *statement, const nzk_arguments *arguments, nzk_error *error)
{
    replace_text(&statement->prompt, nzk_option_text(arguments, "say-prompt"));
    replace_text(&statement->answer, nzk_option_text(arguments, "say-answer"));
    if (nzk_option_given(arguments, "other-stop"))
        statement->stop = statement->stop == NZK_STOP_LIMIT ? NZK_STOP_END_TOKEN : NZK_STOP_LIMIT;
    return nzk_option_u32(&statement->settings.max_tokens, arguments, "say-max-tokens", 1,
                          NZK_MAX_TOKENS, error);
}

/* The chain is made again, so it fits. */
static void break_commitments(nzk_manifest *manifest, const nzk_arguments *arguments)
{
    nzk_manifest_layer *layer = &manifest->layers[2];
    if (nzk_option_given(arguments, "break-boundary"))
        memset(&layer->boundary, 0xFF, sizeof layer->boundary);
    if (nzk_option_given(arguments, "break-middle"))
        memset(&layer->middle, 0xFF, sizeof layer->middle);
    if (nzk_option_given(arguments, "break-last"))
        memset(&manifest->layers[manifest->layer_count - 1].boundary, 0xFF, sizeof layer->boundary);
    if (nzk_option_given(arguments, "drop-layer"))
        manifest->layer_count--;
    nzk_manifest_link(manifest);
}

static nzk_status forge(nzk_job *job, const nzk_arguments *arguments, nzk_error *error)
{
    nzk_run_seed seed;
    nzk_status status = answer(job, nzk_option_text(arguments, "answer"), error);
    if (status == NZK_OK)
        status = lie(nzk_job_statement(job), arguments, error);
    if (status == NZK_OK)
        status = nzk_run_seed_draw(&seed, error);
    if (status == NZK_OK)
        status = nzk_job_seal(job, &seed, error);
    if (status != NZK_OK)
        return status;
    break_commitments(&job->archive.manifest, arguments);
    if (!nzk_option_given(arguments, "defer"))
        status = nzk_job_prove(job, &(nzk_proving){0}, error);
    if (status == NZK_OK)
        status = nzk_archive_write(nzk_option_text(arguments, "output"), &job->archive, error);
    return status;
}

static int run(const nzk_arguments *arguments)
{
    nzk_error error;
    nzk_request request = {0};
    nzk_provider provider = {0};
    nzk_job *job = NULL;
    nzk_status status = nzk_read_request(&request, arguments, &nzk_team_alone, &error);
    if (status == NZK_OK)
        status = nzk_open_provider(&provider, arguments, &nzk_team_alone, &error);
    if (status == NZK_OK)
        status = nzk_job_start(&job, &provider, &nzk_team_alone, &request, &error);
    if (status == NZK_OK)
        status = forge(job, arguments, &error);
    nzk_job_free(job);
    nzk_provider_close(&provider);
    nzk_bytes_free(&request.prompt);
    return nzk_exit_code(status, &error);
}

int main(int argc, char **argv)
{
    static const nzk_option options[] = {
        NZK_OPTION_KEY,
        {"output", "OUT.nzk", "the thin archive to write", 'o', NZK_OPTION_REQUIRED},
        NZK_OPTIONS_REQUEST,
        NZK_OPTIONS_LABELS,
        {"answer", "TEXT", "take these tokens as the answer, whatever the model says", 0, 0},
        {"say-prompt", "TEXT", "show this text over the true prompt's tokens", 0, 0},
        {"say-answer", "TEXT", "show this text over the true answer's tokens", 0, 0},
        {"say-max-tokens", "N", "state this limit", 0, 0},
        {"other-stop", NULL, "state the other reason for the answer's end", 0, 0},
        {"break-boundary", NULL, "give layer 2 a boundary that is no point", 0, 0},
        {"break-middle", NULL, "give layer 2 a middle commitment that is no point", 0, 0},
        {"break-last", NULL, "give the head a boundary that is no point", 0, 0},
        {"drop-layer", NULL, "leave the last layer out of the manifest", 0, 0},
        {"split", NULL, "as in nzk-prover", 0, 0},
        {"defer", NULL, "as in nzk-prover", 0, 0},
        NZK_OPTIONS_END,
    };
    static const nzk_command command = {NULL, "MODEL", NULL, NULL, 1, 1, options, run};
    const nzk_command *const commands[] = {&command, NULL};
    return nzk_program_main(
        &(nzk_program){"false-statement", "lie in the statement, for tests", NULL, commands}, argc,
        argv);
}
