/* A report's name says what kind it is. */
#ifndef NZK_AUDIT_REPORT_NAME_H
#define NZK_AUDIT_REPORT_NAME_H

#include <stdbool.h>

#include "src/base/status.h"

/* NZK_BAD_INPUT unless the name ends in .json or .html. */
nzk_status nzk_report_check_path(const char *path, nzk_error *error);
bool nzk_report_is_html(const char *path);

#endif
