/* The decoding settings as text. Nothing here depends on the locale. */
#ifndef NZK_STATEMENT_SETTINGS_H
#define NZK_STATEMENT_SETTINGS_H

#include "src/statement/statement.h"

enum {
    NZK_TEMPERATURE_TEXT = 16
};

/* A decimal such as "0.7", ".7" or "1", from 0 to 100, in whole millionths. It never rounds. */
nzk_status nzk_temperature_parse(uint32_t *out, const char *text, nzk_error *error);

/* The shortest such decimal: "0", "0.7", "1". */
void nzk_temperature_format(char out[NZK_TEMPERATURE_TEXT], uint32_t temperature);

const char *nzk_stop_name(nzk_stop stop); /* "limit", "end-token" */

#endif
