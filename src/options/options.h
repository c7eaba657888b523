/* The table of a command's options, and the values that were given for them. Nothing here touches a
 * terminal, so libnzk reads its options this way too. */
#ifndef NZK_OPTIONS_OPTIONS_H
#define NZK_OPTIONS_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "src/base/status.h"

enum {
    NZK_OPTION_REQUIRED = 1,
    NZK_OPTION_REPEATED = 2,  /* may be given several times; otherwise that is an error */
    NZK_OPTION_UNLESS_DRY = 4 /* with NZK_OPTION_REQUIRED: but not with --dry-run */
};

/* Given as --name VALUE, --name=VALUE, -l VALUE or -lVALUE, before or after the operands. */
typedef struct {
    const char *name;  /* without dashes; NULL ends a table */
    const char *value; /* "FILE"; NULL for a switch */
    const char *help;  /* a phrase, wrapped as needed */
    char letter;       /* or 0 */
    unsigned flags;
} nzk_option;

typedef struct nzk_command nzk_command;

typedef struct {
    const nzk_option *option;
    const char *value;
} nzk_given_option;

typedef struct {
    const nzk_command *command;
    const char **operands;
    size_t operand_count;
    nzk_given_option *given; /* in the order typed */
    size_t given_count;
} nzk_arguments;

#define NZK_ANY_NUMBER SIZE_MAX

struct nzk_command {
    const char *name;     /* "verify", or two words: "trust add" */
    const char *operands; /* "ARCHIVE...", for the usage line; required options are added to it */
    const char *summary;  /* one line */
    const char *details;  /* paragraphs after the options, or NULL; indented lines are kept */
    size_t least_operands, most_operands;
    const nzk_option *options;                  /* or NULL */
    int (*run)(const nzk_arguments *arguments); /* returns the exit code */
};

/* An option that the command's table lacks counts as not given. */
bool nzk_option_given(const nzk_arguments *arguments, const char *name);
const char *nzk_option_text(const nzk_arguments *arguments, const char *name); /* or NULL */
/* A repeated option's value number `index`, or NULL after the last. */
const char *nzk_option_text_at(const nzk_arguments *arguments, const char *name, size_t index);

/* These leave *out alone if the option was not given. Their messages name the option. */
nzk_status nzk_option_u32(uint32_t *out, const nzk_arguments *arguments, const char *name,
                          uint32_t least, uint32_t most, nzk_error *error);
nzk_status nzk_option_u64(uint64_t *out, const nzk_arguments *arguments, const char *name,
                          uint64_t least, uint64_t most, nzk_error *error);
nzk_status nzk_option_real(double *out, const nzk_arguments *arguments, const char *name,
                           double least, double most, nzk_error *error);
/* The value's index in `choices`, which ends with NULL. */
nzk_status nzk_option_choice(unsigned *out, const nzk_arguments *arguments, const char *name,
                             const char *const *choices, nzk_error *error);

/* Returns `status`, and after a failure puts "--NAME: " before the message. */
nzk_status nzk_option_blame(nzk_status status, const char *name, nzk_error *error);

/* NZK_BAD_INPUT if both were given; and if the first was given without the second. */
nzk_status nzk_options_exclude(const nzk_arguments *arguments, const char *first,
                               const char *second, nzk_error *error);
nzk_status nzk_option_needs(const nzk_arguments *arguments, const char *first, const char *second,
                            nzk_error *error);

#endif
