/* A report's file. It is written as the audits arrive, and gets its name only when it is whole. */
#include "audit/report/report.h"

#include <stdlib.h>
#include <time.h>

#include "audit/internal.h"
#include "audit/report/html.h"
#include "formats/overwrite.h"
#include "src/base/file.h"
#include "src/base/json.h"

struct nzk_report {
    nzk_output *output;
    bool html;
    nzk_report_page page;
    nzk_status status; /* of the first failure */
    nzk_error error;
};

/* Frees the text. */
static void write_text(nzk_report *report, nzk_bytes *text)
{
    if (report->status == NZK_OK && text->failed)
        report->status = nzk_no_memory(&report->error);
    if (report->status == NZK_OK && text->size > 0)
        report->status = nzk_output_write(report->output, text->data, text->size, &report->error);
    nzk_bytes_free(text);
}

nzk_status nzk_report_start(nzk_report **out, const char *path, const nzk_auditor *auditor,
                            size_t archives, nzk_error *error)
{
    *out = NULL;
    nzk_status status = nzk_report_check_path(path, error);
    if (status == NZK_OK)
        status = nzk_check_overwrite(path, false, error);
    if (status != NZK_OK)
        return status;
    nzk_report *report = calloc(1, sizeof *report);
    if (report == NULL)
        return nzk_no_memory(error);
    unsigned flags = auditor->options.opening != NULL ? NZK_WRITE_SECRET : 0;
    status = nzk_output_start(&report->output, path, flags, error);
    if (status != NZK_OK) {
        free(report);
        return status;
    }
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) != NULL)
        (void)strftime(report->page.time, sizeof report->page.time, "%Y-%m-%dT%H:%M:%SZ", &parts);
    report->html = nzk_report_is_html(path);
    report->page.archives = archives;
    nzk_bytes text = {0};
    if (report->html)
        nzk_html_start(&text);
    write_text(report, &text);
    *out = report;
    return NZK_OK;
}

void nzk_report_add(nzk_report *report, const nzk_audit *audit)
{
    nzk_bytes text = {0};
    report->page.verdicts[audit->verdict]++;
    if (report->html) {
        nzk_html_audit(&text, &report->page, audit);
    } else {
        json_t *record = nzk_audit_record_json(audit, report->page.time);
        nzk_json_append(&text, record, report->page.archives == 1);
        json_decref(record);
    }
    write_text(report, &text);
}

nzk_status nzk_report_finish(nzk_report *report, nzk_error *error)
{
    nzk_bytes text = {0};
    if (report->html)
        nzk_html_finish(&text, &report->page);
    write_text(report, &text);
    if (report->status != NZK_OK)
        return nzk_fail(error, report->status, "%s", report->error.message);
    nzk_output *output = report->output;
    report->output = NULL;
    return nzk_output_finish(output, error);
}

void nzk_report_free(nzk_report *report)
{
    if (report != NULL)
        nzk_output_abandon(report->output);
    free(report);
}

nzk_status nzk_audit_write_report(const nzk_audit *audit, const char *path, nzk_error *error)
{
    if (nzk_same_file(path, audit->path))
        return nzk_fail(error, NZK_BAD_INPUT, "%s is the file under audit", path);
    nzk_report *report;
    nzk_status status = nzk_report_start(&report, path, audit->inner->auditor, 1, error);
    if (status != NZK_OK)
        return status;
    nzk_report_add(report, audit);
    status = nzk_report_finish(report, error);
    nzk_report_free(report);
    return status;
}
