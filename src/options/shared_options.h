/* Options that mean the same in every program. Each macro is an entry of an option table. */
#ifndef NZK_OPTIONS_SHARED_OPTIONS_H
#define NZK_OPTIONS_SHARED_OPTIONS_H

#include "src/options/options.h"
#include "src/statement/statement.h"

enum {
    NZK_PROMPT_LIMIT = 4 << 20 /* bytes */
};

/* clang-format off */
#define NZK_OPTIONS_PROMPT(help)                                                                   \
    {"prompt", "TEXT", help, 0, 0},                                                                \
    {"prompt-file", "FILE", "the same, read from a file; - is standard input", 0, 0},              \
    {"raw", NULL, "keep the prompt file's bytes as they are; they must be UTF-8", 0, 0}
#define NZK_OPTION_MAX_TOKENS(help) {"max-tokens", "N", help, 0, 0}
#define NZK_OPTION_TEMPERATURE(help) {"temperature", "T", help, 0, 0}
#define NZK_OPTION_NONCE(help) {"nonce", "HEX", help, 0, 0}
#define NZK_OPTION_THREADS {"threads", "N", "work on N threads (default: one a core)", 0, 0}
#define NZK_OPTION_JSON {"json", NULL, "print one JSON object a line, and nothing else", 0, 0}
#define NZK_OPTIONS_END {NULL, NULL, NULL, 0, 0}
/* clang-format on */

/* Reads --prompt or --prompt-file into `out`, as valid UTF-8. With neither, out->data stays NULL.
 * An empty prompt is NZK_BAD_INPUT. */
nzk_status nzk_option_prompt(nzk_bytes *out, const nzk_arguments *arguments, nzk_error *error);

/* Sets the fields of those of --max-tokens, --temperature and --nonce that were given. Whether
 * one is needed, or needs another, is the caller's to say. */
nzk_status nzk_option_settings(nzk_settings *settings, const nzk_arguments *arguments,
                               nzk_error *error);

/* Passes --threads, if given, to nzk_threads_set. */
nzk_status nzk_option_threads(const nzk_arguments *arguments, nzk_error *error);

#endif
