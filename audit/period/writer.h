/* What the three kinds of report share. */
#ifndef NZK_AUDIT_PERIOD_WRITER_H
#define NZK_AUDIT_PERIOD_WRITER_H

#include "audit/period/report.h"
#include "audit/period/sample.h"
#include "audit/period/summary.h"

/* A report on its way. A writer appends to `text`, and calls nzk_writer_goes_on between items. */
typedef struct {
    nzk_period *period;
    const nzk_period_options *options;
    const nzk_policy *policy;
    const char *filter; /* or NULL */
    nzk_rows answers;
    nzk_finding_list findings;
    nzk_period_summary summary;
    nzk_period_counts whole; /* of the period, whatever the filter */
    nzk_sample_standing sample;
    nzk_span span; /* of --from and --to */
    nzk_phrase time;
    nzk_bytes command;
    const nzk_signer *signer; /* of the report, or NULL */

    nzk_bytes text;
    nzk_report_sink *sink;
    void *context;
    nzk_status status; /* the first failure sticks */
    nzk_error *error;
} nzk_writer;

/* Passes the text on once there is much of it. False after a failure. */
bool nzk_writer_goes_on(nzk_writer *writer);

/* Replaces both by the answer's whole texts. */
void nzk_writer_texts(nzk_bytes *prompt, nzk_bytes *answer, nzk_writer *writer, uint32_t row);

/* What an answer's time rests on: "claim", "claim and stamp", "stamp" or "none". */
const char *nzk_date_basis(const nzk_answer *answer);

/* The signer's name, marked if its signature is not known to hold. */
nzk_phrase nzk_say_signer(const nzk_answer *answer);

/* How the audit was made, a paragraph each; NULL after the last. */
extern const char *const nzk_period_method[];

void nzk_write_json_line(nzk_writer *writer); /* without the answers */
void nzk_write_json(nzk_writer *writer);
void nzk_write_csv(nzk_writer *writer);
void nzk_write_html(nzk_writer *writer);

/* The chart of answers by day and verdict, as SVG with its legend. */
void nzk_html_day_chart(nzk_bytes *out, const nzk_period_summary *summary, nzk_span span);

#endif
