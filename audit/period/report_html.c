/* The HTML report: one page that has no script, loads nothing, and hides nothing from a printer. */
#include <inttypes.h>
#include <string.h>

#include "audit/period/writer.h"
#include "audit/report/html.h"
#include "config.h"
#include "src/base/escape.h"

enum {
    MOST_ANSWERS_LISTED = 500 /* JSON and CSV have them all */
};

static const char style[] =
    "@page{margin:16mm 15mm;@bottom-right{content:counter(page) ' of ' counter(pages);"
    "font:9pt sans-serif}}\n"
    "html{print-color-adjust:exact;-webkit-print-color-adjust:exact;background:#fff}\n"
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2330;max-width:58rem;margin:2rem auto;"
    "padding:0 1rem;overflow-wrap:anywhere}\n"
    "@media print{body{font-size:10pt;max-width:none;margin:0;padding:0}}\n"
    "h1{font-size:1.6em;margin:0}h2{font-size:1.2em;margin:1.7em 0 .4em}"
    "h3{font-size:1em;margin:1.2em 0 .2em}h2,h3,h3+p{break-after:avoid}p{margin:.4em 0}\n"
    "table{border-collapse:collapse;width:100%;table-layout:fixed;margin:.4em 0}"
    "tr,svg,.verdict,li{break-inside:avoid}\n"
    "th,td{text-align:left;vertical-align:top;padding:.3em .8em .3em 0;border-top:1px solid "
    "#d5dae3}th{color:#4f5a70;font-weight:500}tbody th{width:9em}\n"
    "code,pre{font:.86em/1.4 ui-monospace,monospace}pre{white-space:pre-wrap;margin:.3em 0;"
    "padding:.5em .7em;background:#f4f6f9}\n"
    ".soft,small,footer{color:#4f5a70}small{display:block}footer{margin-top:2em;font-size:.9em}\n"
    ".verdict{border-left:.4em solid;background:#f4f6f9;padding:.6em 1em;margin:1em 0}\n"
    ".verdict strong{font-size:1.3em}.verdict p{color:#1c2330}.counts td{font-size:1.4em}\n"
    ".accepted{color:#11703a}.rejected,.error{color:#b3261e}.partial,.unverified{color:#8a5a00}\n"
    ".list{font-size:.9em}svg{width:100%;height:auto}svg rect{stroke:#1c2330;stroke-width:.5}"
    "svg path{stroke:#c3c9d4}svg text{font-size:11px;fill:#4f5a70}\n";

/* Text from outside cannot turn the text around it, whatever script it is in. */
static void put_text(nzk_bytes *out, const char *before, const char *text, const char *after)
{
    nzk_bytes_printf(out, "%s<bdi>", before);
    nzk_html_string(out, text);
    nzk_bytes_printf(out, "</bdi>%s", after);
}

static void put_fact(nzk_bytes *out, const char *title, const char *text)
{
    if (text == NULL)
        return;
    nzk_bytes_printf(out, "<tr><th>%s</th>", title);
    put_text(out, "<td>", text, "</td></tr>\n");
}

static void put_block(nzk_bytes *out, const void *text, size_t size)
{
    nzk_bytes_printf(out, "<pre>");
    nzk_html_text(out, text, size, NZK_ESCAPE_KEEP_LINES);
    nzk_bytes_printf(out, "</pre>\n");
}

static void put_conclusion(nzk_writer *writer)
{
    static const char *const titles[NZK_VERDICT_COUNT] = {
        [NZK_VERDICT_ERROR] = "Not completed",
        [NZK_VERDICT_UNVERIFIED] = "Not finished",
        [NZK_VERDICT_REJECTED] = "There are findings",
        [NZK_VERDICT_PARTIAL] = "No finding, and not all is proved",
        [NZK_VERDICT_ACCEPTED] = "No finding"};
    static const char *const glosses[NZK_ANSWER_VERDICTS] = {
        "every layer proved", "some layers proved", "a receipt alone",
        "has a finding",      "cannot be checked",  "not checked yet"};
    nzk_bytes *out = &writer->text;
    const nzk_period_counts *counts = &writer->summary.counts;
    nzk_bytes_printf(out, "<h2>Conclusion</h2>\n<div class=\"verdict %s\"><strong>%s%s</strong>",
                     nzk_verdict_name(counts->verdict), titles[counts->verdict],
                     writer->filter != NULL ? " among the filtered answers" : "");
    put_text(out, "<p>", writer->summary.conclusion.message, "</p>");
    if (writer->filter != NULL) {
        put_text(out, "<p>This report covers only the answers that pass the filter <code>",
                 writer->filter, "</code>.");
        nzk_bytes_printf(out, " The whole period has %s and %s.</p>",
                         nzk_say_count(writer->whole.answers, "answer").text,
                         nzk_say_count(writer->whole.findings, "finding").text);
    }
    nzk_bytes_printf(out, "</div>\n<table class=\"counts\"><thead><tr><th>answers</th>");
    nzk_answer_verdict end =
        counts->verdicts[NZK_ANSWER_PENDING] > 0 ? NZK_ANSWER_VERDICTS : NZK_ANSWER_PENDING;
    for (nzk_answer_verdict verdict = 0; verdict < end; verdict++)
        nzk_bytes_printf(out, "<th>%s<small>%s</small></th>", nzk_answer_verdict_name(verdict),
                         glosses[verdict]);
    nzk_bytes_printf(out, "</tr></thead><tbody><tr><td>%zu</td>", counts->answers);
    for (nzk_answer_verdict verdict = 0; verdict < end; verdict++)
        nzk_bytes_printf(out, "<td>%zu</td>", counts->verdicts[verdict]);
    nzk_bytes_printf(out, "</tr></tbody></table>\n");
}

static void put_scope(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    const nzk_period_counts *counts = &writer->summary.counts;
    nzk_bytes_printf(out, "<h2>Scope</h2>\n<table><tbody>\n");
    put_fact(out, "Provider", writer->policy->provider);
    put_fact(out, "Period",
             nzk_span_is_always(writer->span) ? "all that the inputs hold"
                                              : nzk_say_span(writer->span).text);
    for (size_t i = 0; i < writer->options->input_count; i++)
        put_fact(out, i == 0 ? "Inputs" : "", writer->options->inputs[i]);
    put_fact(out, "Answers",
             nzk_say("%zu in %s, %s", counts->answers, nzk_say_count(counts->files, "file").text,
                     nzk_say_days(counts->times).text)
                 .text);
    if (counts->remembered_files > 0)
        put_fact(out, "Remembered",
                 nzk_say("the results for %s come from the auditor's session",
                         nzk_say_count(counts->remembered_files, "file").text)
                     .text);
    put_fact(out, "Filter", writer->filter != NULL ? writer->filter : "none");
    nzk_bytes_printf(out, "</tbody></table>\n");
}

static void put_chart(nzk_writer *writer)
{
    const nzk_period_summary *summary = &writer->summary;
    size_t undated = 0;
    for (nzk_answer_verdict verdict = 0; verdict < NZK_ANSWER_VERDICTS; verdict++)
        undated += summary->undated[verdict];
    nzk_bytes_printf(&writer->text, "<h2>Answers by day and verdict</h2>\n");
    if (summary->day_count > 0)
        nzk_html_day_chart(&writer->text, summary, writer->span);
    if (undated > 0 || summary->day_count == 0)
        nzk_bytes_printf(&writer->text, "<p class=\"soft\">%s</p>\n",
                         summary->day_count == 0 ? "No answer has a date."
                                                 : nzk_say("Not shown: %s with no date.",
                                                           nzk_say_count(undated, "answer").text)
                                                       .text);
}

static void put_identity(nzk_bytes *out, const char *id, const nzk_answer *answer)
{
    put_text(out, "<tr><td>", id != NULL && id[0] != 0 ? id : "(no id)", "");
    if (answer->time != NZK_NO_TIME)
        nzk_bytes_printf(out, "<small>%s%s</small>", nzk_say_time(answer->time).text,
                         answer->time == answer->claimed ? ", claimed" : ", stamped");
    nzk_bytes_printf(out, "</td>");
}

static void put_finding(nzk_writer *writer, const nzk_period_finding *finding)
{
    nzk_bytes *out = &writer->text;
    nzk_answer answer = {.note = ""};
    if (finding->answer != NZK_NO_ROW) {
        nzk_period_answer(&answer, writer->period, finding->answer);
        put_identity(out, finding->id, &answer);
    } else {
        nzk_bytes_printf(out, "<tr><td>no one answer</td>");
    }
    put_text(out, "<td>", finding->reason.message, "");
    if (finding->archive != NULL)
        put_text(out, "<small><code>", finding->archive, "</code></small>");
    if (answer.note[0] != 0)
        put_text(out, "<p><em>Auditor's note:</em> ", answer.note, "</p>");
    nzk_bytes_printf(out, "</td></tr>\n");
}

static void put_findings(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    const nzk_finding_list *list = &writer->findings;
    nzk_bytes_printf(out, "<h2>Findings</h2>\n%s", list->count == 0 ? "<p>None.</p>\n" : "");
    for (size_t i = 0; i < list->count && nzk_writer_goes_on(writer); i++) {
        nzk_finding_kind kind = list->keys[i].kind;
        nzk_period_finding finding;
        if (i == 0 || list->keys[i - 1].kind != kind)
            nzk_bytes_printf(out,
                             "<h3><span class=\"rejected\">%s</span> (%zu) <span "
                             "class=\"soft\">%s</span></h3>\n<table><colgroup><col "
                             "style=\"width:30%%\"><col></colgroup><tbody>\n",
                             nzk_finding_name(kind), writer->summary.counts.kinds[kind],
                             nzk_finding_meaning(kind));
        if (nzk_period_finding_at(&finding, writer->period, list->keys[i]))
            put_finding(writer, &finding);
        if (i + 1 == list->count || list->keys[i + 1].kind != kind)
            nzk_bytes_printf(out, "</tbody></table>\n");
    }
}

static void put_notes(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    bool any = false;
    size_t count = writer->summary.counts.noted > 0 ? writer->answers.count : 0;
    for (size_t i = 0; i < count && nzk_writer_goes_on(writer); i++) {
        nzk_answer answer;
        nzk_period_answer(&answer, writer->period, writer->answers.rows[i]);
        if (answer.note[0] == 0 || answer.findings != 0)
            continue;
        if (!any)
            nzk_bytes_printf(out, "<h2>Notes on other answers</h2>\n<table><colgroup><col "
                                  "style=\"width:30%%\"><col></colgroup><tbody>\n");
        any = true;
        put_identity(out, answer.id, &answer);
        put_text(out, "<td>", answer.note, "");
        put_text(out, "<small><code>", answer.path, "</code></small></td></tr>\n");
    }
    nzk_bytes_printf(out, "%s", any ? "</tbody></table>\n" : "");
}

static void put_limits(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    if (writer->sample.folder != NULL)
        put_text(out, "<h2>The sample</h2>\n<p>", writer->sample.text.message, "</p>\n");
    nzk_bytes_printf(out, "<h2>Gaps: what this audit does not show</h2>\n<ul>\n");
    for (size_t i = 0; i < writer->summary.gap_count; i++)
        put_text(out, "<li>", writer->summary.gaps[i].text.message, "</li>\n");
    nzk_bytes_printf(out, "</ul>\n");
}

static const nzk_period_use *use_of(const nzk_period_use *uses, size_t count, const void *id)
{
    for (size_t i = 0; i < count; i++)
        if (memcmp(uses[i].id, id, sizeof uses[i].id) == 0)
            return &uses[i];
    return NULL;
}

static void put_party(nzk_bytes *out, const char *name, const void *id, const char *allowed,
                      const nzk_period_use *use)
{
    put_text(out, "<tr><td>", name[0] != 0 ? name : "(not signed)", "");
    if (name[0] != 0)
        nzk_bytes_printf(out, "<small><code>%s</code></small>", nzk_say_hex(id, 32).text);
    nzk_bytes_printf(out, "</td><td>%s</td><td>%zu<small>%s</small>", allowed,
                     use != NULL ? use->answers : 0,
                     use != NULL ? nzk_say_days(use->times).text : "");
    if (use != NULL && use->only_claimed > 0)
        nzk_bytes_printf(out, "<small>%zu only claimed</small>", use->only_claimed);
    nzk_bytes_printf(out, "</td></tr>\n");
}

static void put_parties(nzk_bytes *out, const char *title, const nzk_policy_list *list,
                        const nzk_period_use *uses, size_t count)
{
    bool models = strcmp(title, "model") == 0;
    nzk_bytes_printf(out,
                     "<table><thead><tr><th style=\"width:48%%\">%s</th><th>allowed</th>"
                     "<th>answers</th></tr></thead><tbody>\n",
                     title);
    for (size_t i = 0; i < list->count; i++) {
        const nzk_policy_entry *entry = &list->entries[i];
        const void *id = models ? entry->model_id.bytes : entry->key.bytes;
        put_party(out, entry->name, id, nzk_say_span(entry->span).text, use_of(uses, count, id));
    }
    for (size_t i = 0; i < count; i++)
        if (!uses[i].in_policy)
            put_party(out, uses[i].name, uses[i].id,
                      list->count > 0 ? "<span class=\"rejected\">not in the policy</span>"
                                      : "no signer is required",
                      &uses[i]);
    nzk_bytes_printf(out, "</tbody></table>\n");
}

static void put_policy(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    const nzk_policy *policy = writer->policy;
    const nzk_period_summary *summary = &writer->summary;
    nzk_bytes_printf(out, "<h2>Policy</h2>\n");
    put_parties(out, "model", &policy->models, summary->models, summary->model_count);
    put_parties(out, "signer", &policy->signers, summary->signers, summary->signer_count);
    put_text(out, "<p>The file <code>", writer->options->policy, "</code>");
    nzk_bytes_printf(out,
                     " follows. With the files that it names, its digest is <code>%s</code>.</p>\n",
                     nzk_say_digest(&policy->digest).text);
    put_block(out, policy->text.data, policy->text.size);
}

static void put_log(nzk_writer *writer, const nzk_period_log *log)
{
    nzk_bytes *out = &writer->text;
    nzk_bytes_printf(out, "<h2>Checkpoint</h2>\n<table><tbody>\n");
    put_fact(out, "Log", log->origin);
    put_fact(out, "Entries", nzk_say("%" PRIu64, log->size).text);
    put_fact(out, "Signature",
             log->signed_by_policy            ? "good, by the policy's key"
             : writer->policy->logs.count > 0 ? "not by the policy's key"
                                              : "not checked: the policy names no key");
    if (log->since != NZK_NO_ENTRY)
        put_fact(out, "Extends",
                 nzk_say("the auditor's earlier checkpoint, of size %" PRIu64, log->since).text);
    for (size_t i = 0; i < log->stamp_count; i++) {
        const nzk_period_stamp *stamp = &log->stamps[i];
        put_fact(out, i == 0 ? "Time stamps" : "",
                 nzk_say("%s, of the first %" PRIu64 " entries, by %.200s (%s)",
                         nzk_say_time(stamp->time).text, stamp->size, stamp->authority,
                         stamp->standing)
                     .text);
    }
    nzk_bytes_printf(out, "</tbody></table>\n");
    put_block(out, log->checkpoint, strlen(log->checkpoint));
}

static void put_method(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    nzk_bytes_printf(out, "<h2>Method</h2>\n");
    for (const char *const *paragraph = nzk_period_method; *paragraph != NULL; paragraph++)
        put_text(out, "<p>", *paragraph, "</p>\n");
    nzk_bytes_printf(out, "<h2>To repeat this audit</h2>\n<p>This page is a record, and no proof. "
                          "With the same files, this command checks it:</p>\n");
    put_block(out, writer->command.data, writer->command.size);
    if (writer->signer != NULL)
        nzk_bytes_printf(
            out,
            "<p>The file beside this one whose name ends in <code>.sig</code> is to "
            "hold its signature by the auditor's key <code>%s</code>. Check it with a "
            "copy of that key from elsewhere:</p>\n<pre>openssl pkeyutl -verify -rawin "
            "-pubin -inkey AUDITOR.pub -in REPORT.html -sigfile REPORT.html.sig</pre>\n",
            nzk_say_hex(writer->signer, sizeof *writer->signer).text);
}

static void put_answers(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    if (writer->answers.count == 0)
        return;
    nzk_bytes_printf(out, "<h2>The answers</h2>\n");
    if (writer->answers.count > MOST_ANSWERS_LISTED) {
        nzk_bytes_printf(out, "<p>The report in CSV or JSON lists all %zu.</p>\n",
                         writer->answers.count);
        return;
    }
    nzk_bytes_printf(out,
                     "<table class=\"list\"><thead><tr><th style=\"width:29%%\">id and time</th>"
                     "<th style=\"width:16%%\">model and signer</th><th style=\"width:16%%\">"
                     "verdict</th><th>start of the question and of the answer</th></tr></thead>"
                     "<tbody>\n");
    for (size_t i = 0; i < writer->answers.count && nzk_writer_goes_on(writer); i++) {
        nzk_answer answer;
        nzk_period_answer(&answer, writer->period, writer->answers.rows[i]);
        const char *verdict = nzk_answer_verdict_name(answer.verdict);
        put_identity(out, answer.id, &answer);
        put_text(out, "<td>", answer.model, "");
        put_text(out, "<small>", nzk_say_signer(&answer).text, "</small></td>");
        nzk_bytes_printf(out, "<td><span class=\"%s\">%s</span><small>%s%s%s</small></td>", verdict,
                         verdict, nzk_say_findings(answer.findings).text,
                         answer.marked ? " marked" : "", answer.reviewed ? " reviewed" : "");
        put_text(out, answer.prompt_hidden ? "<td><em>private</em>" : "<td>", answer.prompt, "");
        put_text(out, "<small>", answer.answer, "</small></td></tr>\n");
    }
    nzk_bytes_printf(out, "</tbody></table>\n");
}

void nzk_write_html(nzk_writer *writer)
{
    nzk_bytes *out = &writer->text;
    nzk_bytes_printf(out,
                     "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta "
                     "http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                     "style-src 'unsafe-inline'\">\n<meta name=\"viewport\" "
                     "content=\"width=device-width\">\n<title>Audit of a period</title>\n"
                     "<style>\n%s</style>\n</head>\n<body>\n<h1>Audit of a period",
                     style);
    if (writer->policy->provider != NULL)
        put_text(out, ": ", writer->policy->provider, "");
    nzk_bytes_printf(out,
                     "</h1>\n<p class=\"soft\">Which model gave each answer. Audited at %s with "
                     "%s %s.</p>\n",
                     writer->time.text, PACKAGE_NAME, PACKAGE_VERSION);
    put_conclusion(writer);
    put_scope(writer);
    put_chart(writer);
    put_findings(writer);
    put_notes(writer);
    put_limits(writer);
    put_policy(writer);
    nzk_period_log log;
    for (uint32_t i = 0; nzk_period_log_at(&log, writer->period, i); i++)
        put_log(writer, &log);
    put_method(writer);
    put_answers(writer);
    nzk_bytes_printf(out, "<footer>End of the report.</footer>\n</body>\n</html>\n");
}
