/* The HTML report: one page with no script, which loads nothing. */
#ifndef NZK_AUDIT_REPORT_HTML_H
#define NZK_AUDIT_REPORT_HTML_H

#include "audit/phrases.h"

typedef struct {
    size_t archives;
    size_t verdicts[NZK_VERDICT_COUNT];
    char time[32];
} nzk_report_page;

void nzk_html_start(nzk_bytes *out);
void nzk_html_audit(nzk_bytes *out, const nzk_report_page *page, const nzk_audit *audit);
void nzk_html_finish(nzk_bytes *out, const nzk_report_page *page);

/* The parts, for the files that draw the page. */
void nzk_html_text(nzk_bytes *out, const void *data, size_t size, unsigned escape_flags);
void nzk_html_string(nzk_bytes *out, const char *text);
void nzk_html_chain(nzk_bytes *out, const nzk_audit *audit);

#endif
