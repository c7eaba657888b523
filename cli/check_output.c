#include "cli/commands.h"
#include "formats/overwrite.h"
#include "src/base/file.h"

nzk_status cli_check_output(const nzk_arguments *arguments, const char *output, cli_writing writing,
                            nzk_error *error)
{
    for (size_t i = writing == CLI_ADDS_TO_ARCHIVE; i < arguments->operand_count; i++)
        if (nzk_same_file(arguments->operands[i], output))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "the output %s is also an input; choose another name", output);
    nzk_status status = nzk_arguments_spare_inputs(arguments, output, error);
    if (status == NZK_OK)
        status = nzk_check_overwrite(output, writing != CLI_WRITES_OTHER, error);
    return status == NZK_OK ? nzk_file_check_writable(output, 0, error) : status;
}
