#include <math.h>

#include "prover/analysis/evaluation.h"
#include "prover/commands/commands.h"
#include "prover/commands/observer.h"
#include "prover/commands/sample.h"
#include "prover/engine/number_formats.h"
#include "src/terminal/terminal.h"

#define USUAL_WINDOWS 64

static const char *const approximations[] = {[NZK_RIVAL_INTEGER] = "tables",
                                             [NZK_RIVAL_POLYNOMIAL] = "polynomial",
                                             [NZK_RIVAL_NONE] = "none",
                                             NULL};

typedef struct {
    nzk_sample sample;
    nzk_description description;
    nzk_rival rival;
    uint32_t layers_shown;
    nzk_evaluation result;
} eval_job;

typedef struct {
    double float_perplexity, rival_perplexity;
    double change, standard_error; /* of the perplexity, relative */
    double rms_loss_change;
} summary;

static summary summarise(const nzk_evaluation *result)
{
    double count = (double)result->tokens;
    double mean = result->change / count, square = result->change_squares / count;
    return (summary){.float_perplexity = exp(result->float_loss / count),
                     .rival_perplexity = exp(result->float_loss / count + mean),
                     .change = expm1(mean),
                     .standard_error = exp(mean) * sqrt(fmax(square - mean * mean, 0) / count),
                     .rms_loss_change = sqrt(square)};
}

typedef struct {
    double rms_value, rms_error, largest_error;
} layer_summary;

static layer_summary summarise_layer(const eval_job *job, uint32_t layer)
{
    const nzk_stream_error *sums = &job->result.layers[layer];
    double cells = (double)job->result.tokens * job->description.width;
    return (layer_summary){sqrt(sums->value_squares / cells), sqrt(sums->error_squares / cells),
                           sums->largest_error};
}

static const char *kind_of(const eval_job *job, uint32_t layer)
{
    return nzk_layer_kind_name(nzk_layer_kind_of(&job->description, layer));
}

static json_t *layers_json(const eval_job *job)
{
    json_t *list = json_array();
    for (uint32_t layer = 0; layer < job->layers_shown; layer++) {
        layer_summary s = summarise_layer(job, layer);
        json_t *entry = json_pack("{si ss sf sf sf}", "index", (int)layer, "kind",
                                  kind_of(job, layer), "rms_value", s.rms_value, "rms_error",
                                  s.rms_error, "largest_error", s.largest_error);
        if (json_array_append_new(list, entry) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static json_t *report_json(const eval_job *job)
{
    summary s = summarise(&job->result);
    json_t *report = nzk_sample_json(&job->sample);
    nzk_report_set(&report, "approximation", json_string(approximations[job->rival]));
    nzk_report_set(&report, "float_perplexity", nzk_report_real(s.float_perplexity));
    if (job->rival == NZK_RIVAL_NONE)
        return report;
    nzk_report_set(&report, "fixed_perplexity", nzk_report_real(s.rival_perplexity));
    nzk_report_set(&report, "top_token_differs",
                   json_integer((json_int_t)job->result.top_token_differs));
    nzk_report_set(&report, "relative_change", nzk_report_real(s.change));
    nzk_report_set(&report, "standard_error", nzk_report_real(s.standard_error));
    nzk_report_set(&report, "rms_loss_change", nzk_report_real(s.rms_loss_change));
    if (job->layers_shown > 0)
        nzk_report_set(&report, "layers", layers_json(job));
    return report;
}

static void print_report(const eval_job *job)
{
    const nzk_evaluation *result = &job->result;
    summary s = summarise(result);
    nzk_sample_print(&job->sample);
    nzk_print(stdout, "Float perplexity       %.7g\n", s.float_perplexity);
    if (job->rival == NZK_RIVAL_NONE)
        return;
    nzk_print(stdout, "%-22s %.7g\n",
              job->rival == NZK_RIVAL_INTEGER ? "Integer perplexity" : "Polynomial perplexity",
              s.rival_perplexity);
    nzk_print(stdout, "Relative change        %+.2e, standard error %.1e\n", s.change,
              s.standard_error);
    nzk_print(stdout, "A token's loss moves   %.2e (rms)\n", s.rms_loss_change);
    nzk_print(stdout, "Top token differs      %zu of %zu (%.3g%%)\n", result->top_token_differs,
              result->tokens, 100 * (double)result->top_token_differs / (double)result->tokens);
    if (job->layers_shown > 0)
        nzk_print(stdout, "\nAfter layer     Rms value  Rms error  Largest error\n");
    for (uint32_t layer = 0; layer < job->layers_shown; layer++) {
        layer_summary each = summarise_layer(job, layer);
        nzk_print(stdout, "%3u  %-9s  %9.4g  %9.2e  %13.2e\n", layer, kind_of(job, layer),
                  each.rms_value, each.rms_error, each.largest_error);
    }
}

static nzk_status read_rival(nzk_rival *out, const nzk_arguments *arguments, nzk_error *error)
{
    unsigned choice = NZK_RIVAL_INTEGER;
    nzk_status status =
        nzk_option_choice(&choice, arguments, "approximation", approximations, error);
    if (status != NZK_OK)
        return status;
    *out = (nzk_rival)choice;
    static const struct {
        const char *name;
        nzk_rival last; /* of those that it goes with */
    } options[] = {{"card", NZK_RIVAL_INTEGER},
                   {"format", NZK_RIVAL_INTEGER},
                   {"block-errors", NZK_RIVAL_POLYNOMIAL}};
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (*out > options[i].last && nzk_option_given(arguments, options[i].name))
            return nzk_fail(error, NZK_BAD_INPUT, "--%s means nothing with --approximation %s",
                            options[i].name, approximations[choice]);
    return NZK_OK;
}

static nzk_status prepare(eval_job *job, const nzk_arguments *arguments, nzk_error *error)
{
    nzk_status status = read_rival(&job->rival, arguments, error);
    if (status == NZK_OK)
        status = nzk_sample_open(&job->sample, arguments, USUAL_WINDOWS, error);
    if (status != NZK_OK)
        return status;
    job->description = job->sample.provider.description;
    if (nzk_option_given(arguments, "block-errors"))
        job->layers_shown = job->description.blocks + 1;
    const char *text;
    for (size_t i = 0; status == NZK_OK && (text = nzk_option_text_at(arguments, "format", i));
         i++) {
        nzk_number number;
        status = nzk_format_apply(&job->description, &number, text, error);
    }
    if (status == NZK_OK)
        status = nzk_description_check(&job->description, error);
    return nzk_option_blame(status, "format", error);
}

static int run_eval(const nzk_arguments *arguments)
{
    nzk_error error;
    eval_job job = {0};
    nzk_status status = prepare(&job, arguments, &error);
    if (status == NZK_OK)
        status = nzk_evaluate(&job.result, job.sample.provider.checkpoint, &job.description,
                              &job.sample.windows, job.rival, &nzk_terminal_observer, &error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(report_json(&job));
    else if (status == NZK_OK)
        print_report(&job);
    nzk_sample_close(&job.sample);
    return nzk_exit_code(status, &error);
}

const nzk_command nzk_eval_command = {
    .name = "eval",
    .operands = "MODEL",
    .summary = "compare the proved integer program with the float model",
    .details = "Both read the same windows of the text. The report has their perplexities, and "
               "how often their top tokens differ.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){
            NZK_OPTIONS_SAMPLE(USUAL_WINDOWS),
            {"card", "CARD", "use the number formats that were committed", 0, 0},
            {"format", "NAME=[FRACTION:]RANGE", "try another number format, as `commit` takes it",
             0, NZK_OPTION_REPEATED},
            {"approximation", "KIND",
             "what to compare with: 'tables', the integer program (default); 'polynomial', the "
             "float model with a degree-7 GELU or SiLU; or 'none'",
             0, 0},
            {"block-errors", NULL, "also report the error after each block", 0, 0},
            NZK_OPTION_THREADS,
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = run_eval,
};
