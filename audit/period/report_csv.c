/* The CSV report, as RFC 4180 has it: a line for each finding, for each answer, and for each fact
 * about the audit. nzk-audit(1), "REPORTS". */
#include <stdarg.h>
#include <string.h>

#include "audit/period/writer.h"
#include "config.h"
#include "src/base/escape.h"
#include "src/base/text.h"

/* A spreadsheet runs a cell that starts with one of these, also after spaces and in its wide form.
 * An apostrophe before the text keeps it text. One that the text starts with gets another, so that
 * a program can always take one off. */
static bool needs_apostrophe(const nzk_bytes *text)
{
    static const int32_t starts[] = {'=', '+', '-', '@', 0xFF1D, 0xFF0B, 0xFF0D, 0xFF20};
    int32_t character = ' ';
    for (size_t at = 0; at < text->size && nzk_is_space(character);)
        at += nzk_utf8_next(&character, text->data + at, text->size - at);
    bool found = text->size > 0 && strchr("'\t\n", text->data[0]) != NULL;
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        found = found || character == starts[i];
    return found;
}

/* Line feeds are escaped too, so a line of the file is a row, in any program. */
static void put_sized(nzk_bytes *out, const void *data, size_t size)
{
    nzk_bytes shown = {0};
    nzk_escape(&shown, data, size, 0);
    out->failed |= shown.failed;
    nzk_bytes_printf(out, "%s", shown.size == 0 ? "," : needs_apostrophe(&shown) ? ",\"'" : ",\"");
    for (size_t at = 0; at < shown.size;) {
        const char *rest = (const char *)shown.data + at;
        size_t plain = strcspn(rest, "\";");
        plain += rest[plain] != 0;
        nzk_bytes_append(out, rest, plain);
        at += plain;
        const char *next = rest + plain + (rest[plain - 1] == ';' ? strspn(rest + plain, "\"") : 0);
        if (rest[plain - 1] == '"')
            nzk_bytes_append(out, "\"", 1);
        else if (*next != 0 && strchr("=+-@", *next) != NULL)
            nzk_bytes_append(out, "'", 1); /* in many locales a semicolon starts a new cell */
    }
    if (shown.size > 0)
        nzk_bytes_append(out, "\"", 1);
    nzk_bytes_free(&shown);
}

/* The cells end with NULL. */
static __attribute__((sentinel)) void put_cells(nzk_bytes *out, ...)
{
    va_list cells;
    va_start(cells, out);
    for (const char *cell; (cell = va_arg(cells, const char *)) != NULL;)
        put_sized(out, cell, strlen(cell));
    va_end(cells);
}

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

static const char heading[] = "record,kind,archive,id,reason,verdict,time,dated_by,model,signer,"
                              "marked,reviewed,note,prompt,answer\r\n";

/* The cells after `reason`. */
static void end_line(nzk_writer *writer, const nzk_answer *answer)
{
    nzk_bytes *out = &writer->text, prompt = {0}, text = {0};
    if (answer == NULL) {
        nzk_bytes_printf(out, ",,,,,,,,,,\r\n");
        return;
    }
    nzk_phrase time = nzk_say_time(answer->time);
    put_cells(out, nzk_answer_verdict_name(answer->verdict), time.text, nzk_date_basis(answer),
              answer->model, nzk_say_signer(answer).text, answer->marked ? "yes" : "no",
              answer->reviewed ? "yes" : "no", answer->note, NULL);
    nzk_writer_texts(&prompt, &text, writer, answer->row);
    put_sized(out, prompt.data, prompt.size);
    put_sized(out, text.data, text.size);
    nzk_bytes_printf(out, "\r\n");
    nzk_bytes_free(&prompt);
    nzk_bytes_free(&text);
}

static void put_fact(nzk_writer *writer, const char *record, const char *kind, const char *path,
                     const char *text)
{
    if (text == NULL)
        return;
    nzk_bytes_printf(&writer->text, "%s", record);
    put_cells(&writer->text, kind, or_empty(path), "", text, NULL);
    end_line(writer, NULL);
}

static void put_facts(nzk_writer *writer)
{
    const nzk_period_summary *summary = &writer->summary;
    put_fact(writer, "audit", "verdict", NULL, nzk_verdict_name(summary->counts.verdict));
    put_fact(writer, "audit", "conclusion", NULL, summary->conclusion.message);
    put_fact(writer, "audit", "filter", NULL, writer->filter);
    put_fact(writer, "audit", "provider", NULL, writer->policy->provider);
    put_fact(writer, "audit", "period", NULL, nzk_say_span(writer->span).text);
    put_fact(writer, "audit", "policy", writer->options->policy,
             nzk_say_digest(&writer->policy->digest).text);
    nzk_period_log log;
    for (uint32_t i = 0; nzk_period_log_at(&log, writer->period, i); i++)
        put_fact(writer, "audit", "checkpoint", log.folder, log.checkpoint);
    if (writer->sample.folder != NULL)
        put_fact(writer, "audit", "sample", writer->sample.folder, writer->sample.text.message);
    put_fact(writer, "audit", "time", NULL, writer->time.text);
    put_fact(writer, "audit", "version", NULL, PACKAGE_NAME " " PACKAGE_VERSION);
    put_fact(writer, "audit", "command", NULL, (const char *)writer->command.data);
    for (size_t i = 0; i < summary->gap_count; i++)
        put_fact(writer, "gap", summary->gaps[i].kind, NULL, summary->gaps[i].text.message);
}

void nzk_write_csv(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    nzk_answer answer = {0};
    /* Without the byte-order mark, Excel takes the file for a legacy code page. */
    nzk_bytes_printf(out, "\xEF\xBB\xBF%s", heading);
    for (size_t i = 0; i < writer->findings.count && nzk_writer_goes_on(writer); i++) {
        nzk_period_finding finding;
        if (!nzk_period_finding_at(&finding, writer->period, writer->findings.keys[i]))
            continue;
        if (finding.answer != NZK_NO_ROW)
            nzk_period_answer(&answer, writer->period, finding.answer);
        nzk_bytes_printf(out, "finding");
        put_cells(out, nzk_finding_name(finding.kind), or_empty(finding.archive),
                  or_empty(finding.id), finding.reason.message, NULL);
        end_line(writer, finding.answer != NZK_NO_ROW ? &answer : NULL);
    }
    for (size_t i = 0; i < writer->answers.count && nzk_writer_goes_on(writer); i++) {
        nzk_period_answer(&answer, writer->period, writer->answers.rows[i]);
        nzk_phrase kinds = nzk_say_findings(answer.findings);
        nzk_bytes_printf(out, "answer");
        put_cells(out, kinds.text, answer.path, answer.id, answer.reason.text, NULL);
        end_line(writer, &answer);
    }
    put_facts(writer);
}
