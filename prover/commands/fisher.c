#include <math.h>
#include <sys/stat.h>

#include "formats/scores.h"
#include "prover/analysis/fisher.h"
#include "prover/analysis/score_order.h"
#include "prover/commands/commands.h"
#include "prover/commands/observer.h"
#include "prover/commands/sample.h"
#include "src/base/file.h"
#include "src/base/json.h"
#include "src/terminal/terminal.h"

#define USUAL_WINDOWS 16

typedef struct {
    nzk_sample sample;
    uint32_t blocks;
    nzk_perturbation perturbation;
    nzk_scores other; /* of --compare; none without it */
    nzk_fisher result;
} fisher_job;

static json_t *list_of(const double *values, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        if (json_array_append_new(list, nzk_report_real(values[i])) != 0) {
            json_decref(list);
            return NULL;
        }
    return list;
}

static uint32_t half_of(uint32_t blocks)
{
    return (blocks + 1) / 2;
}

static json_t *report_json(const fisher_job *job)
{
    const double *scores = job->result.scores, *changes = job->result.loss_changes;
    uint32_t blocks = job->blocks;
    json_t *report = nzk_sample_json(&job->sample);
    nzk_report_set(&report, "scores", list_of(scores, blocks));
    nzk_report_set(&report, "loss", nzk_report_real(job->result.loss));
    nzk_report_set(&report, "top_half_share",
                   nzk_report_real(nzk_top_share(scores, blocks, half_of(blocks))));
    if (job->perturbation.sigma > 0)
        nzk_report_set(&report, "perturbation",
                       json_pack("{sf sI so so}", "sigma", job->perturbation.sigma, "seed",
                                 (json_int_t)job->perturbation.seed, "loss_changes",
                                 list_of(changes, blocks), "spearman",
                                 nzk_report_real(nzk_spearman(scores, changes, blocks))));
    if (job->other.count > 0)
        nzk_report_set(&report, "comparison_spearman",
                       nzk_report_real(nzk_spearman(scores, job->other.values, blocks)));
    return report;
}

static void print_correlation(const fisher_job *job, const char *subject, const double *values)
{
    double correlation = nzk_spearman(job->result.scores, values, job->blocks);
    nzk_print(stdout, "Spearman correlation with %s: ", subject);
    if (isnan(correlation))
        nzk_print(stdout, "none, as one side has no order\n");
    else
        nzk_print(stdout, "%.3f\n", correlation);
}

static void print_report(const fisher_job *job)
{
    const double *scores = job->result.scores;
    bool perturbed = job->perturbation.sigma > 0;
    double total = 0;
    for (uint32_t i = 0; i < job->blocks; i++)
        total += scores[i];
    nzk_sample_print(&job->sample);
    nzk_print(stdout, "Block       Score   Share%s\n", perturbed ? "  Loss change" : "");
    for (uint32_t i = 0; i < job->blocks; i++) {
        nzk_print(stdout, "%5u  %10.4e  %5.1f%%", i + 1, scores[i], 100 * scores[i] / total);
        if (perturbed)
            nzk_print(stdout, "  %+11.4g", job->result.loss_changes[i]);
        nzk_print(stdout, "\n");
    }
    nzk_print(stdout, "Share of the top %u of %u: %.1f%%\n", half_of(job->blocks), job->blocks,
              100 * nzk_top_share(scores, job->blocks, half_of(job->blocks)));
    if (perturbed)
        print_correlation(job, "the loss changes", job->result.loss_changes);
    if (job->other.count > 0)
        print_correlation(job, "the other scores", job->other.values);
}

static nzk_status read_perturbation(nzk_perturbation *out, const nzk_arguments *arguments,
                                    nzk_error *error)
{
    nzk_status status = nzk_option_needs(arguments, "seed", "perturb", error);
    if (status == NZK_OK)
        status = nzk_option_real(&out->sigma, arguments, "perturb", 1e-6, 10, error);
    if (status == NZK_OK)
        status = nzk_option_u64(&out->seed, arguments, "seed", 0, UINT32_MAX, error);
    return status;
}

/* A slip of the hand must not cost the text, a key or the weights. */
static nzk_status check_output(const char *path, nzk_error *error)
{
    struct stat facts;
    nzk_scores old;
    if (stat(path, &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size > 0 &&
        nzk_scores_read(&old, path, NULL) != NZK_OK)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s exists and holds no scores; choose another name, or remove it", path);
    return nzk_file_check_writable(path, 0, error);
}

static nzk_status prepare(fisher_job *job, const nzk_arguments *arguments, nzk_error *error)
{
    const char *output = nzk_option_text(arguments, "output");
    const char *other = nzk_option_text(arguments, "compare");
    nzk_status status = read_perturbation(&job->perturbation, arguments, error);
    if (status == NZK_OK && output != NULL)
        status = check_output(output, error);
    if (status == NZK_OK && other != NULL)
        status = nzk_scores_read(&job->other, other, error);
    if (status == NZK_OK)
        status = nzk_sample_open(&job->sample, arguments, USUAL_WINDOWS, error);
    job->blocks = job->sample.provider.description.blocks;
    if (status == NZK_OK && other != NULL && job->other.count != job->blocks)
        return nzk_fail(error, NZK_BAD_INPUT, "%s has %u scores, and the model %u blocks", other,
                        job->other.count, job->blocks);
    return status;
}

static nzk_status write_scores(const char *path, const fisher_job *job, nzk_error *error)
{
    json_t *report = report_json(job);
    nzk_bytes text = {0};
    nzk_json_append(&text, report, false);
    nzk_status status =
        text.failed ? nzk_no_memory(error) : nzk_file_write(path, text.data, text.size, 0, error);
    nzk_bytes_free(&text);
    json_decref(report);
    return status;
}

static int run_fisher(const nzk_arguments *arguments)
{
    nzk_error error;
    fisher_job job = {.perturbation.seed = 1};
    nzk_status status = prepare(&job, arguments, &error);
    if (status == NZK_OK)
        status =
            nzk_fisher_measure(&job.result, job.sample.provider.checkpoint, &job.sample.windows,
                               job.perturbation, &nzk_terminal_observer, &error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(report_json(&job));
    else if (status == NZK_OK)
        print_report(&job);
    if (status == NZK_OK && nzk_option_given(arguments, "output"))
        status = write_scores(nzk_option_text(arguments, "output"), &job, &error);
    nzk_sample_close(&job.sample);
    return nzk_exit_code(status, &error);
}

const nzk_command nzk_fisher_command = {
    .name = "fisher",
    .operands = "MODEL",
    .summary = "score each block by its Fisher information, for triage",
    .details = "A block's score is the squared gradient of a window's mean loss, averaged over "
               "the windows and the block's parameters. Give the file to `commit --fisher` or to "
               "`nzk verify --fisher`.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){
            NZK_OPTIONS_SAMPLE(USUAL_WINDOWS),
            {"output", "SCORES", "write the scores to this file, as JSON", 'o', 0},
            {"perturb", "SIGMA",
             "also add Gaussian noise of this standard deviation to one block at a time, and "
             "report the change in loss",
             0, 0},
            {"seed", "N", "the seed of that noise (default: 1)", 0, 0},
            {"compare", "SCORES", "report how well the ranking agrees with that file's", 0, 0},
            NZK_OPTION_THREADS,
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = run_fisher,
};
