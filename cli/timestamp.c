/* nzk timestamp */
#include "formats/timestamp.h"

#include <stdlib.h>

#include "cli/log.h"
#include "cli/many_archives.h"
#include "cli/rewrite.h"
#include "cli/show.h"
#include "src/base/file.h"
#include "src/base/json.h"

static nzk_status add_stamp(cli_outcome *outcome, nzk_archive *archive,
                            const nzk_arguments *arguments, const void *reply_path,
                            nzk_error *error)
{
    (void)arguments;
    nzk_timestamp stamp = {0};
    nzk_status status = nzk_timestamp_attach(&stamp, archive, reply_path, error);
    outcome->key = "time";
    outcome->value = nzk_say("%s", stamp.stated);
    outcome->phrase = nzk_say("with a time stamp that claims %s", stamp.stated);
    return status;
}

static nzk_status attach(const nzk_arguments *arguments, const char *output, const void *replies,
                         nzk_error *error)
{
    if (!nzk_is_folder(replies))
        return cli_rewrite_to(output, arguments, CLI_ADDS_TO_ARCHIVE, add_stamp, replies, error);
    char *reply = cli_path_in(replies, arguments->operands[0], ".tsr");
    nzk_status status;
    if (reply == NULL)
        status = nzk_no_memory(error);
    else if (nzk_same_file(reply, output))
        status = nzk_fail(error, NZK_BAD_INPUT, "the output %s is also the reply", output);
    else
        status = cli_rewrite_to(output, arguments, CLI_ADDS_TO_ARCHIVE, add_stamp, reply, error);
    free(reply);
    return status;
}

static nzk_status write_query(const nzk_arguments *arguments, const char *path, const void *context,
                              nzk_error *error)
{
    (void)context;
    nzk_archive archive = {0};
    nzk_bytes query = {0};
    nzk_status status = cli_check_output(arguments, path, CLI_WRITES_OTHER, error);
    if (status == NZK_OK)
        status = nzk_archive_read(&archive, arguments->operands[0], error);
    if (status == NZK_OK)
        status = nzk_timestamp_query(&query, &archive, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, query.data, query.size, 0, error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(json_pack("{so}", "query", nzk_json_string(path)));
    else if (status == NZK_OK)
        cli_show_field("Wrote", "%s: send it to a time-stamping authority, and --attach the reply",
                       path);
    nzk_bytes_free(&query);
    nzk_archive_free(&archive);
    return status;
}

static int timestamp(const nzk_arguments *arguments)
{
    nzk_error error;
    bool query = nzk_option_given(arguments, "query");
    const char *replies = nzk_option_text(arguments, "attach"), *suffix = query ? ".tsq" : NULL;
    nzk_status status = nzk_options_exclude(arguments, "query", "in-place", &error);
    bool names_a_log = false;
    for (size_t i = 0; i < arguments->operand_count; i++)
        names_a_log |= nzk_is_log(arguments->operands[i]);
    if (query == (replies != NULL))
        status = nzk_fail(&error, NZK_BAD_INPUT, "give either --query or --attach FILE.tsr");
    else if (query && status == NZK_OK && !nzk_option_given(arguments, "output"))
        status = nzk_fail(&error, NZK_BAD_INPUT, "--query needs -o (--output)");
    else if (names_a_log && status == NZK_OK)
        return nzk_exit_code(cli_timestamp_log(arguments, &error), &error);
    else if (!query && arguments->operand_count > 1 && !nzk_is_folder(replies))
        status = nzk_fail(&error, NZK_BAD_INPUT,
                          "for several archives, --attach must be a folder that holds NAME.tsr for "
                          "each NAME.nzk");
    if (status == NZK_OK)
        status = cli_each_check(arguments, suffix, &error);
    if (status != NZK_OK)
        return nzk_exit_code(status, &error);
    return cli_each(arguments, suffix, query ? write_query : attach, replies);
}

const nzk_command cli_timestamp = {
    .name = "timestamp",
    .operands = "ARCHIVE...|LOG --query|--attach FILE.tsr|FOLDER -o FILE|FOLDER/",
    .summary = "ask for an RFC 3161 time stamp, or store the reply",
    .details =
        "It opens no connection: carry the request to the authority yourself. `nzk verify "
        "--tsa-ca` checks the stamp. In a folder, the request for NAME.nzk is NAME.tsq and "
        "its reply NAME.tsr.\n\n"
        "A log is stamped as a whole: one stamp dates all its archives with their proofs, "
        "and renews its earlier stamps. The reply is stored in the log, so --attach takes no "
        "-o.",
    .least_operands = 1,
    .most_operands = NZK_ANY_NUMBER,
    .options =
        (const nzk_option[]){
            CLI_OPTIONS_EACH("where to write the request (.tsq) or the archive"),
            {"query", NULL, "write the request", 0, 0},
            {"attach", "FILE.tsr|FOLDER", "add the authority's reply, or its bare token", 0, 0},
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = timestamp,
};
