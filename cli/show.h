/* Text on standard output. Everything is escaped and indented, so nothing from an archive can start
 * a line and pass for a verdict. */
#ifndef NZK_CLI_SHOW_H
#define NZK_CLI_SHOW_H

#include "audit/phrases.h"
#include "src/terminal/terminal.h"

enum {
    CLI_LABEL_WIDTH = 11
};

/* The rest of a line that has reached `column`. On a terminal it is wrapped under that column. */
void cli_show_rest(size_t column, const void *text, size_t size, unsigned escape_flags);
void cli_show_string(size_t column, const char *text);

void cli_show_field(const char *label, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* In capitals and in colour, filled to CLI_LABEL_WIDTH. */
void cli_show_verdict_word(nzk_verdict verdict);

/* The file, the model, the statement, signatures and time stamps. */
void cli_show_claims(const nzk_audit *audit, bool with_expected_model);
void cli_show_checks(const nzk_audit *audit);
void cli_show_notes(const nzk_phrase *notes, size_t count);

/* Says on standard error if --model was taken as a file where a name may have been meant. */
void cli_warn_of_model(nzk_auditor *auditor);

#endif
