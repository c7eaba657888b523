/* The record of an audit. */
#ifndef NZK_AUDIT_REPORT_H
#define NZK_AUDIT_REPORT_H

#include <jansson.h>

#include "src/audit/audit.h"

/* What `nzk verify --json` prints for an archive. NULL when memory runs out. */
json_t *nzk_audit_json(const nzk_audit *audit);

/* Writes FILE.json or FILE.html, whole or not at all. */
nzk_status nzk_audit_write_report(const nzk_audit *audit, const char *path, nzk_error *error);

/* The same for several archives: JSON has one object a line, and HTML a section for each. */
typedef struct nzk_report nzk_report;
nzk_status nzk_report_start(nzk_report **out, const char *path, size_t archives, nzk_error *error);
void nzk_report_add(nzk_report *report, const nzk_audit *audit);
nzk_status nzk_report_finish(nzk_report *report, nzk_error *error);
void nzk_report_free(nzk_report *report);

#endif
