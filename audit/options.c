#include "audit/options.h"

#include <string.h>

#include "audit/report_name.h"
#include "src/base/file.h"

static nzk_status read_triage(nzk_audit_options *options, const nzk_arguments *arguments,
                              nzk_error *error)
{
    const char *names[NZK_TRIAGE_MODE_COUNT + 1] = {0};
    unsigned mode = 0;
    for (unsigned i = 0; i < NZK_TRIAGE_MODE_COUNT; i++)
        names[i] = nzk_triage_name((nzk_triage_mode)i);
    nzk_status status = nzk_option_choice(&mode, arguments, "triage", names, error);
    options->mode = (nzk_triage_mode)mode;
    options->has_mode = nzk_option_given(arguments, "triage");
    options->has_seed = nzk_option_given(arguments, "seed");
    if (status != NZK_OK)
        return status;
    return nzk_option_u64(&options->seed, arguments, "seed", 0, INT64_MAX, error);
}

static void read_texts(nzk_audit_options *options, const nzk_arguments *arguments)
{
    options->model = nzk_option_text(arguments, "model");
    options->answer = nzk_option_text(arguments, "answer");
    options->answer_size = options->answer != NULL ? strlen(options->answer) : 0;
    options->prompt_file = nzk_option_text(arguments, "prompt-file");
    options->id = nzk_option_text(arguments, "id");
    options->raw = nzk_option_given(arguments, "raw");
    options->has_temperature = nzk_option_given(arguments, "temperature");
    options->opening = nzk_option_text(arguments, "opening");
    options->tsa_ca = nzk_option_text(arguments, "tsa-ca");
    options->fisher = nzk_option_text(arguments, "fisher");
    options->challenge = nzk_option_text(arguments, "challenge");
    options->budget = nzk_option_text(arguments, "budget");
    options->layers = nzk_option_text(arguments, "layers");
    for (size_t i = 0; nzk_option_text_at(arguments, "signer", i) != NULL; i++) {
        if (i < NZK_MAX_EXPECTED_SIGNERS)
            options->signers[i] = nzk_option_text_at(arguments, "signer", i);
        options->signer_count++; /* nzk_auditor_new refuses too many */
    }
}

nzk_status nzk_arguments_spare_inputs(const nzk_arguments *arguments, const char *output,
                                      nzk_error *error)
{
    static const char *const inputs[] = {"model",  "prompt-file", "opening", "signer", "tsa-ca",
                                         "fisher", "challenge",   "key",     "attach"};
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++) {
        const char *path;
        for (size_t k = 0; (path = nzk_option_text_at(arguments, inputs[i], k)) != NULL; k++)
            if (nzk_file_exists(path) && nzk_same_file(path, output))
                return nzk_fail(error, NZK_BAD_INPUT,
                                "the output %s is also the input of --%s; choose another name",
                                output, inputs[i]);
    }
    return NZK_OK;
}

static nzk_status check_report(const nzk_arguments *arguments, nzk_error *error)
{
    const char *path = nzk_option_text(arguments, "report");
    if (path == NULL)
        return NZK_OK;
    nzk_status status = nzk_report_check_path(path, error);
    if (status == NZK_OK)
        status = nzk_arguments_spare_inputs(arguments, path, error);
    return nzk_option_blame(status, "report", error);
}

nzk_status nzk_auditor_from_arguments(nzk_auditor **out, const nzk_arguments *arguments,
                                      nzk_error *error)
{
    nzk_audit_options options = {0};
    nzk_bytes prompt = {0};
    *out = NULL;
    read_texts(&options, arguments);
    nzk_status status = nzk_option_threads(arguments, error);
    if (status == NZK_OK)
        status = nzk_option_settings(&options.settings, arguments, error);
    if (status == NZK_OK)
        status = read_triage(&options, arguments, error);
    if (status == NZK_OK)
        status = check_report(arguments, error);
    if (status == NZK_OK)
        status = nzk_option_prompt(&prompt, arguments, error);
    options.prompt = (const char *)prompt.data;
    options.prompt_size = prompt.size;
    if (status == NZK_OK)
        status = nzk_auditor_new(out, &options, error);
    nzk_bytes_free(&prompt);
    return status;
}

nzk_status nzk_arguments_need_budget(const nzk_arguments *arguments, nzk_error *error)
{
    nzk_status status = nzk_option_needs(arguments, "triage", "budget", error);
    return status == NZK_OK ? nzk_option_needs(arguments, "seed", "budget", error) : status;
}
