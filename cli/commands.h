/* The subcommands of nzk, and what they share. */
#ifndef NZK_CLI_COMMANDS_H
#define NZK_CLI_COMMANDS_H

#include "audit/options.h"

extern const nzk_command cli_verify, cli_inspect, cli_challenge, cli_repack, cli_merge,
    cli_trust_add, cli_trust_list, cli_trust_remove, cli_keygen, cli_sign, cli_timestamp;

/* clang-format off */
#define CLI_OPTION_OUTPUT(value, help) {"output", value, help, 'o', NZK_OPTION_REQUIRED}
/* clang-format on */

typedef enum {
    CLI_WRITES_OTHER,
    CLI_WRITES_ARCHIVE,
    CLI_ADDS_TO_ARCHIVE /* all that the first operand holds is kept, so it may be the output */
} cli_writing;

/* Before any work: the output can be written, and would replace no input and no key. */
nzk_status cli_check_output(const nzk_arguments *arguments, const char *output, cli_writing writing,
                            nzk_error *error);

#endif
