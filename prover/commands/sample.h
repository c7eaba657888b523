/* What `fisher` and `eval` both start from: a model, and the windows of a text. */
#ifndef NZK_PROVER_COMMANDS_SAMPLE_H
#define NZK_PROVER_COMMANDS_SAMPLE_H

#include <jansson.h>

#include "prover/analysis/windows.h"
#include "prover/engine/provider.h"
#include "src/options/shared_options.h"

/* clang-format off */
#define NZK_SPELLED(number) #number
#define NZK_OPTIONS_SAMPLE(usual_windows)                                                          \
    {"text", "FILE", "the text to measure on; - is standard input", 0, NZK_OPTION_REQUIRED},       \
    {"windows", "N",                                                                               \
     "take its first N windows, or 'all' (default: up to " NZK_SPELLED(usual_windows) ")", 0, 0},  \
    {"context", "N", "tokens in a window (default: 128)", 0, 0}
/* clang-format on */

typedef struct {
    nzk_provider provider;
    uint32_t *tokens;
    size_t token_count; /* of the whole text */
    nzk_windows windows;
} nzk_sample;

/* Reads the operand, those options, --card and --threads. Close it after a failure too. */
nzk_status nzk_sample_open(nzk_sample *out, const nzk_arguments *arguments, size_t usual_windows,
                           nzk_error *error);
void nzk_sample_close(nzk_sample *sample);

/* A new object with `text_tokens`, `windows`, `context` and `tokens`. */
json_t *nzk_sample_json(const nzk_sample *sample);
void nzk_sample_print(const nzk_sample *sample);

/* Sets a key to a new value. If that fails, the object is released and becomes NULL. */
void nzk_report_set(json_t **object, const char *key, json_t *value);

/* null for what is not finite. */
json_t *nzk_report_real(double value);

#endif
