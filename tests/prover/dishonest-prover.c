/* A provider who cheats, for tests. It recomputes all that follows from its cheat, runs the real
 * prover and writes a real archive. It never checks the model against the key, so another folder of
 * the same shape is a substituted model. */
#include <stdlib.h>
#include <string.h>

#include "formats/challenge.h"
#include "prover/commands/inputs.h"
#include "prover/commands/outputs.h"
#include "prover/engine/receipt.h"
#include "src/terminal/program.h"
#include "src/terminal/terminal.h"

typedef struct {
    const nzk_arguments *arguments;
    nzk_request request;
    nzk_provider provider;
    nzk_job *job;
    nzk_tamper shift, leave;
    nzk_archive receipt;
    nzk_prompt_opening opening;
} cheat;

/* Adds one unit to the first cell of each line, so that it does the same to a position whether
 * that is decoded alone or proved with the others. */
static void shift_cells(void *tensor, const char *name, nzk_wide *cells, size_t rows,
                        size_t columns)
{
    for (size_t row = 0; tensor != NULL && strcmp(name, tensor) == 0 && row < rows; row++)
        cells[row * columns]++;
}

/* Every layer gets a tamper, since that also turns off the prover's own checks. */
static nzk_status start_job(nzk_job **out, cheat *plan, const nzk_request *request,
                            nzk_error *error)
{
    uint32_t layers = nzk_layer_count(&plan->provider.description), tampered = UINT32_MAX;
    const char *tensor = nzk_option_text(plan->arguments, "tensor");
    plan->shift = (nzk_tamper){.change = shift_cells,
                               .context = (void *)(tensor != NULL ? tensor : "output")};
    plan->leave = (nzk_tamper){.change = shift_cells};
    nzk_status status = nzk_option_u32(&tampered, plan->arguments, "tamper", 0, layers - 2, error);
    if (status == NZK_OK)
        status = nzk_job_start(out, &plan->provider, &nzk_team_alone, request, error);
    for (uint32_t layer = 0; status == NZK_OK && layer < layers; layer++)
        (*out)->tampers[layer] = layer == tampered ? &plan->shift : &plan->leave;
    return status;
}

static nzk_status answer(cheat *plan, nzk_error *error)
{
    nzk_request asked = plan->request;
    const char *other = nzk_option_text(plan->arguments, "answer-of");
    if (other != NULL)
        asked.prompt = (nzk_bytes){.data = (uint8_t *)other, .size = strlen(other)};
    nzk_job *first = NULL;
    nzk_status status = start_job(&first, plan, &asked, error);
    if (status == NZK_OK)
        status = nzk_job_decode(first, error);
    if (status != NZK_OK) {
        nzk_job_free(first);
        return status;
    }
    nzk_job_release(first);
    nzk_statement *said = nzk_job_statement(first);
    uint32_t wrong = UINT32_MAX;
    status =
        nzk_option_u32(&wrong, plan->arguments, "wrong-token", 0, said->answer_length - 1, error);
    if (wrong != UINT32_MAX)
        said->answer_tokens[wrong] =
            (said->answer_tokens[wrong] + 1) % plan->provider.description.vocabulary;
    if (status == NZK_OK)
        status = start_job(&plan->job, plan, &plan->request, error);
    if (status == NZK_OK)
        status = nzk_job_follow(plan->job, said->answer_tokens, said->answer_length, NULL, error);
    nzk_job_free(first);
    return status;
}

/* A reply is in its receipt's format, and has its id. */
static nzk_status read_receipt(cheat *plan, nzk_error *error)
{
    const char *receipt = nzk_option_text(plan->arguments, "salt-of");
    const char *opening = nzk_option_text(plan->arguments, "private-prompt");
    if (receipt == NULL)
        return NZK_OK;
    nzk_status status = nzk_archive_read(&plan->receipt, receipt, error);
    if (status == NZK_OK && opening != NULL)
        status = nzk_prompt_opening_read(&plan->opening, opening, error);
    const nzk_statement *statement = &plan->receipt.manifest.statement;
    plan->request.format = statement->format;
    plan->request.id = statement->id[0] != 0 ? statement->id : NULL;
    return status;
}

static nzk_status seal(cheat *plan, nzk_error *error)
{
    nzk_run_seed seed = nzk_run_seed_of(&plan->receipt.manifest, &plan->opening);
    nzk_status status =
        nzk_option_given(plan->arguments, "salt-of") ? NZK_OK : nzk_run_seed_draw(&seed, error);
    return status == NZK_OK ? nzk_job_seal(plan->job, &seed, error) : status;
}

static nzk_status prove(cheat *plan, nzk_error *error)
{
    const nzk_arguments *arguments = plan->arguments;
    const char *path = nzk_option_text(arguments, "challenge");
    nzk_challenge challenge;
    nzk_proving which = nzk_order_of(arguments).proving;
    nzk_status status = NZK_OK;
    if (nzk_option_given(arguments, "defer"))
        return NZK_OK;
    /* Unlike the real program, it replies to the challenge of any run. */
    if (path != NULL)
        status = nzk_challenge_read(&challenge, path, error);
    else if (nzk_option_given(arguments, "layers"))
        status = nzk_read_layers(challenge.chosen, arguments, &plan->job->archive.manifest, error);
    if (path != NULL || nzk_option_given(arguments, "layers"))
        which.layers = challenge.chosen;
    return status == NZK_OK ? nzk_job_prove(plan->job, &which, error) : status;
}

static int run(const nzk_arguments *arguments)
{
    cheat plan = {.arguments = arguments};
    const char *path = nzk_option_text(arguments, "output");
    nzk_error error;
    nzk_status status = nzk_start_machine(arguments, false, &error);
    if (status == NZK_OK)
        status = nzk_read_request(&plan.request, arguments, &nzk_team_alone, &error);
    if (status == NZK_OK)
        status = nzk_open_provider(&plan.provider, arguments, &nzk_team_alone, &error);
    plan.provider.source.key_path = NULL; /* no checksum is compared without it */
    if (status == NZK_OK)
        status = read_receipt(&plan, &error);
    if (status == NZK_OK)
        status = answer(&plan, &error);
    if (status == NZK_OK)
        status = seal(&plan, &error);
    if (status == NZK_OK)
        status = prove(&plan, &error);
    bool replying = nzk_option_given(arguments, "salt-of");
    if (status == NZK_OK)
        status =
            nzk_save_archive(path, &plan.job->archive,
                             nzk_option_given(arguments, "thin") ? NULL : plan.provider.key.card, 0,
                             replying ? NULL : nzk_option_text(arguments, "private-prompt"),
                             &plan.job->prompt, &error);
    if (status == NZK_OK)
        nzk_report_job(plan.job, path, NULL, arguments);
    nzk_job_free(plan.job);
    nzk_provider_close(&plan.provider);
    nzk_archive_free(&plan.receipt);
    nzk_prompt_opening_free(&plan.opening);
    nzk_bytes_free(&plan.request.prompt);
    return nzk_exit_code(status, &error);
}

int main(int argc, char **argv)
{
    static const nzk_option options[] = {
        NZK_OPTION_KEY,
        {"output", "OUT.nzk", "the archive to write", 'o', NZK_OPTION_REQUIRED},
        NZK_OPTIONS_REQUEST,
        {"tamper", "LAYER", "add one unit to a cell of each position in this layer", 0, 0},
        {"tensor", "NAME", "the tensor that --tamper changes (default: output)", 0, 0},
        {"wrong-token", "INDEX", "replace this token of the answer, from 0, by the next id", 0, 0},
        {"answer-of", "TEXT", "give the answer to this other prompt", 0, 0},
        {"salt-of", "RECEIPT", "take this receipt's blinders, in order to reply to it", 0, 0},
        {"layers", "LIST", "prove only these layers, with the embedding and the head", 0, 0},
        {"only", NULL, "with --layers, do not add the embedding and the head", 0, 0},
        {"challenge", "FILE", "prove only the layers of this challenge", 0, 0},
        {"private-prompt", "OPENING", "as in nzk-prover; with --salt-of it is read", 0, 0},
        {"split", NULL, "as in nzk-prover", 0, 0},
        {"joint", NULL, "as in nzk-prover", 0, 0},
        NZK_OPTIONS_LABELS,
        {"thin", NULL, "as in nzk-prover", 0, 0},
        {"defer", NULL, "as in nzk-prover", 0, 0},
        NZK_OPTION_THREADS,
        NZK_OPTION_JSON,
        NZK_OPTIONS_END,
    };
    static const nzk_command command = {.operands = "MODEL",
                                        .least_operands = 1,
                                        .most_operands = 1,
                                        .options = options,
                                        .run = run};
    static const nzk_command *const commands[] = {&command, NULL};
    static const nzk_program program = {
        .name = "dishonest-prover", .summary = "cheat, for tests", .commands = commands};
    return nzk_program_main(&program, argc, argv);
}
