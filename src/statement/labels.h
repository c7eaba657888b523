/* What format 2's statement says beside the answer: the request's id, and the time that the
 * provider claims. Each has one spelling, so equal values give equal digests. */
#ifndef NZK_STATEMENT_LABELS_H
#define NZK_STATEMENT_LABELS_H

#include "src/statement/statement.h"

/* NZK_BAD_INPUT, naming the rule, unless it is 1 to NZK_MAX_ID bytes of UTF-8 with none of U+0000
 * to U+001F and U+007F. It is still untrusted text, and no file name. */
nzk_status nzk_id_check(const char *id, nzk_error *error);

/* NZK_BAD_INPUT unless it is a real second of the years 1970 to 9999, spelt as
 * "2026-03-01T09:30:00Z". Such times sort as text. */
nzk_status nzk_claimed_time_check(const char *text, nzk_error *error);

/* Each checks its value and sets the field. `seconds` counts from 1970, as time() does. */
nzk_status nzk_statement_set_id(nzk_statement *statement, const char *id, nzk_error *error);
nzk_status nzk_statement_set_time(nzk_statement *statement, int64_t seconds, nzk_error *error);

#endif
