/* nzk audit */
#include "cli/audit.h"

#include "audit/period/report.h"
#include "audit/period/summary.h"
#include "cli/show.h"
#include "src/terminal/passphrase.h"
#include "src/terminal/progress.h"

static void show_progress(void *context, const nzk_period_progress *progress)
{
    nzk_period_stage *shown = context;
    if (progress->stage != NZK_PERIOD_READING && progress->stage != NZK_PERIOD_CHECKING)
        return;
    if (progress->stage != *shown)
        nzk_progress_start(progress->stage == NZK_PERIOD_READING ? "Reading archives"
                                                                 : "Checking archives",
                           progress->total);
    *shown = progress->stage;
    nzk_progress_set(progress->done);
}

nzk_status cli_update_period(nzk_period *period, nzk_error *error)
{
    nzk_period_stage shown = NZK_PERIOD_LISTING;
    nzk_status status = nzk_period_update(
        period, &(nzk_period_control){.progress = show_progress, .context = &shown}, error);
    nzk_progress_end();
    return status;
}

typedef struct {
    const nzk_arguments *arguments;
    nzk_filter *filter;
    nzk_signing_key key;
    nzk_period *period;
    nzk_rows answers;
} auditing;

static nzk_status read_options(auditing *work, nzk_error *error)
{
    const nzk_arguments *arguments = work->arguments;
    const char *filter = nzk_option_text(arguments, "filter");
    const char *key = nzk_option_text(arguments, "sign");
    nzk_status status = nzk_option_needs(arguments, "sign", "report", error);
    if (status == NZK_OK)
        status = nzk_option_needs(arguments, "passphrase-file", "sign", error);
    if (status == NZK_OK && filter != NULL)
        status = nzk_option_blame(nzk_filter_parse(&work->filter, filter, error), "filter", error);
    if (status == NZK_OK && key != NULL)
        status = nzk_option_blame(
            nzk_signing_key_read(&work->key, key, nzk_get_passphrase,
                                 nzk_option_text(arguments, "passphrase-file"), error),
            "sign", error);
    return status == NZK_OK ? nzk_period_from_arguments(&work->period, arguments, error) : status;
}

static nzk_status print_piece(void *context, const void *data, size_t size, nzk_error *error)
{
    (void)context;
    (void)error;
    (void)fwrite(data, 1, size, stdout); /* nzk_terminal_finish reports a failure */
    return NZK_OK;
}

static nzk_status write_reports(const auditing *work, nzk_error *error)
{
    const nzk_signing_key *key = work->key.secret != NULL ? &work->key : NULL;
    nzk_status status = NZK_OK;
    const char *path;
    for (size_t i = 0;
         status == NZK_OK && (path = nzk_option_text_at(work->arguments, "report", i)) != NULL; i++)
        status = nzk_period_write_report(work->period, work->filter, path, key, error);
    return status;
}

/* A finding is never hidden behind a failure to write it down. */
static int conclude(auditing *work)
{
    const char *filter = nzk_filter_text(work->filter);
    const nzk_rows *answers = filter != NULL ? &work->answers : NULL;
    nzk_error error;
    nzk_status status = filter != NULL ? nzk_period_select(&work->answers, work->period,
                                                           work->filter, NZK_BY_ROW, false, &error)
                                       : NZK_OK;
    if (status == NZK_OK)
        status = nzk_option_given(work->arguments, "json")
                     ? nzk_period_stream_json(work->period, work->filter, print_piece, NULL, &error)
                     : cli_show_period(work->period, answers, filter, &error);
    if (status == NZK_OK)
        status = write_reports(work, &error);
    nzk_period_counts counts;
    nzk_period_count(&counts, work->period, answers);
    int failure = nzk_exit_code(status, &error);
    return failure != 0 && counts.findings == 0 ? NZK_EXIT_ERROR
                                                : nzk_verdict_exit_code(counts.verdict);
}

static int audit(const nzk_arguments *arguments)
{
    auditing work = {.arguments = arguments};
    nzk_error error;
    nzk_status status = read_options(&work, &error);
    if (status == NZK_OK)
        status = cli_update_period(work.period, &error);
    int code = status == NZK_OK ? conclude(&work) : nzk_exit_code(NZK_BAD_INPUT, &error);
    nzk_rows_free(&work.answers);
    nzk_period_free(work.period);
    nzk_signing_key_free(&work.key);
    nzk_filter_free(work.filter);
    return code;
}

const nzk_command cli_audit = {
    .name = "audit",
    .operands = "LOG|FOLDER... --policy FILE",
    .summary = "hold all answers of a period to a policy, and list the findings",
    .details =
        "The exit code is 1 with any finding, 3 with none but with answers that are not "
        "fully proved, 0 when all are proved, and 2 if it could not audit. A receipt alone "
        "is unproved, and no finding. See nzk-audit(1). A policy is YAML, and needs only its "
        "models:\n\n"
        "    models:\n"
        "      - {name: triage-v1, card: v1.card, until: 2026-11-20}",
    .least_operands = 1,
    .most_operands = NZK_ANY_NUMBER,
    .options =
        (const nzk_option[]){
            NZK_OPTIONS_PERIOD,
            {"challenge", "FOLDER", "your own copy of the challenges, each of which needs a reply",
             0, 0},
            {"opening", "FOLDER", "check and show the private prompts that these open", 0, 0},
            {"report", "FILE",
             "write the report to FILE.html, FILE.json or FILE.csv; may be repeated", 0,
             NZK_OPTION_REPEATED},
            NZK_OPTIONS_PERIOD_REPORT,
            NZK_OPTION_PASSPHRASE_FILE,
            NZK_OPTION_THREADS,
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = audit,
};
