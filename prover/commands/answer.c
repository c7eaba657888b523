#include "prover/commands/commands.h"
#include "prover/commands/inputs.h"
#include "prover/commands/observer.h"
#include "prover/commands/outputs.h"
#include "prover/cuda/device.h"
#include "src/terminal/terminal.h"

typedef struct {
    const nzk_arguments *arguments;
    nzk_archive receipt;
    nzk_prompt_opening opening;
    bool chosen[NZK_MAX_LAYERS];
    nzk_provider provider;
    nzk_job *job;
    nzk_job_times times;
} answering;

static nzk_status read_opening(answering *work, nzk_error *error)
{
    const char *receipt = work->arguments->operands[1];
    const char *path = nzk_option_text(work->arguments, "opening");
    const nzk_statement *statement = &work->receipt.manifest.statement;
    if (path == NULL && statement->private_prompt)
        return nzk_fail(error, NZK_BAD_INPUT, "%s has a private prompt: --opening FILE is needed",
                        receipt);
    if (path == NULL)
        return NZK_OK;
    nzk_status status = nzk_prompt_opening_read(&work->opening, path, error);
    if (status != NZK_OK)
        return status;
    status = nzk_prompt_opening_check(&work->opening, statement, error);
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s is not the opening of %s", path, receipt);
    return status == NZK_REJECTED ? NZK_BAD_INPUT : status;
}

static nzk_status read_inputs(answering *work, nzk_error *error)
{
    const nzk_arguments *arguments = work->arguments;
    nzk_status status = nzk_options_exclude(arguments, "only", "challenge", error);
    if (status == NZK_OK)
        status = nzk_options_exclude(arguments, "only", "joint", error);
    if (status == NZK_OK)
        status = nzk_start_machine(arguments, true, error);
    if (status == NZK_OK)
        status = nzk_archive_read(&work->receipt, arguments->operands[1], error);
    if (status == NZK_OK)
        status = nzk_read_layers(work->chosen, arguments, &work->receipt.manifest, error);
    if (status == NZK_OK)
        status = read_opening(work, error);
    if (status == NZK_OK)
        status = nzk_open_provider(&work->provider, arguments, &nzk_team_alone, error);
    if (status == NZK_OK)
        status = nzk_check_archive_path(nzk_option_text(arguments, "output"), arguments, error);
    return status;
}

/* The reply is the receipt with the new proofs, so its signatures and time stamps still hold.
 * Proofs that came with the receipt are dropped: nobody has checked them. */
static nzk_status write_reply(answering *work, nzk_error *error)
{
    nzk_archive *reply = &work->receipt;
    nzk_archive_drop_proofs(reply, nzk_cover_of_all(&reply->manifest));
    bool thin = reply->card == NULL || nzk_option_given(work->arguments, "thin");
    nzk_status status = nzk_archive_merge(reply, &work->job->archive, error);
    if (status == NZK_OK)
        status = nzk_save_archive(nzk_option_text(work->arguments, "output"), reply,
                                  thin ? NULL : work->provider.key.card, 0, NULL, NULL, error);
    work->job->archive.file_size = reply->file_size;
    return status;
}

static int run_answer(const nzk_arguments *arguments)
{
    answering work = {.arguments = arguments};
    nzk_times_start(&work.times);
    nzk_error error;
    nzk_status status = read_inputs(&work, &error);
    const nzk_call call = {.provider = &work.provider,
                           .observer = &nzk_terminal_observer,
                           .times = &work.times,
                           .preload = true};
    if (status == NZK_OK)
        status = nzk_engine_reply(
            &work.job, &call, &work.receipt.manifest, &work.opening,
            &(nzk_proving){.layers = work.chosen, .joint = nzk_option_given(arguments, "joint")},
            &error);
    if (status == NZK_OK)
        status = write_reply(&work, &error);
    nzk_times_lap(&work.times, NZK_STAGE_WRITE);
    if (status == NZK_OK) {
        nzk_report_job(work.job, nzk_option_text(arguments, "output"), &work.times, arguments);
        nzk_device_tell_if_unused();
    }
    nzk_job_free(work.job);
    nzk_provider_close(&work.provider);
    nzk_prompt_opening_free(&work.opening);
    nzk_archive_free(&work.receipt);
    return nzk_exit_code(status, &error);
}

static const nzk_option options[] = {
    NZK_OPTION_KEY,
    {"output", "OUT.nzk", "the reply to write", 'o', NZK_OPTION_REQUIRED},
    {"challenge", "FILE", "prove the layers that `nzk challenge` chose", 0, 0},
    {"layers", "LIST", "prove these layers, such as 0,3,5-8", 0, 0},
    {"only", NULL, "with --layers, do not add the embedding and the head", 0, 0},
    {"joint", NULL, "prove all layers in one proof, which is verified only whole", 0, 0},
    {"opening", "OPENING", "the file that `prove --private-prompt` wrote", 0, 0},
    {"thin", NULL, "leave out the model's card, even if the receipt has it", 0, 0},
    NZK_OPTION_THREADS,
    NZK_OPTION_MEMORY,
    NZK_OPTION_DEVICE,
    NZK_OPTION_TIMINGS,
    NZK_OPTION_JSON,
    NZK_OPTIONS_END,
};

const nzk_command nzk_answer_command = {
    .name = "answer",
    .operands = "MODEL RECEIPT.nzk (--challenge FILE | --layers LIST | --joint)",
    .summary = "prove chosen layers of a receipt, with its embedding and head",
    .details = "The reply is in the receipt's format, and keeps its signatures and time stamps. A "
               "receipt that this key "
               "did not write, or that was changed since, is refused.",
    .least_operands = 2,
    .most_operands = 2,
    .options = options,
    .run = run_answer,
};
