/* nzk keygen, nzk sign and nzk timestamp */
#include "formats/signature.h"
#include "formats/timestamp.h"
#include "src/base/file.h"
#include "src/base/json.h"
#include "src/cli/rewrite.h"
#include "src/cli/show.h"

static void show_keys(const nzk_signer *signer, const char *private_path, const char *public_path,
                      bool json)
{
    if (json) {
        nzk_print_json(json_pack("{so so so}", "signer", nzk_json_hex(signer, sizeof *signer),
                                 "private_key", nzk_json_string(private_path), "public_key",
                                 nzk_json_string(public_path)));
        return;
    }
    cli_show_field("Signer", "%s", nzk_say_hex(signer, sizeof *signer).text);
    cli_show_field("Private", "%s: keep it to yourself, for `nzk sign --key`", private_path);
    cli_show_field("Public", "%s: give it to auditors, for `nzk verify --signer`", public_path);
}

static int keygen(const nzk_arguments *arguments)
{
    const char *path = nzk_option_text(arguments, "output");
    nzk_error error;
    nzk_signer signer;
    nzk_bytes public_path = {0};
    nzk_bytes_printf(&public_path, "%s.pub", path);
    nzk_status status =
        public_path.failed
            ? nzk_no_memory(&error)
            : nzk_signer_generate(&signer, path, (const char *)public_path.data, &error);
    if (status == NZK_OK)
        show_keys(&signer, path, (const char *)public_path.data,
                  nzk_option_given(arguments, "json"));
    nzk_bytes_free(&public_path);
    return nzk_exit_code(status, &error);
}

const nzk_command cli_keygen = {
    .name = "keygen",
    .operands = "",
    .summary = "make an Ed25519 key for signing archives",
    .details = "It writes KEY, with mode 0600, and KEY.pub, both in PEM. Neither is ever "
               "overwritten.",
    .options = (const nzk_option[]){CLI_OPTION_OUTPUT("KEY", "where to write the private key"),
                                    NZK_OPTION_JSON, NZK_OPTIONS_END},
    .run = keygen,
};

static nzk_status add_signature(cli_outcome *outcome, nzk_archive *archive,
                                const nzk_arguments *arguments, nzk_error *error)
{
    nzk_signer signer = {0};
    nzk_status status =
        nzk_archive_sign(&signer, archive, nzk_option_text(arguments, "key"), error);
    outcome->key = "signer";
    outcome->value = nzk_say_hex(&signer, sizeof signer);
    outcome->phrase = nzk_say("signed by %s", outcome->value.text);
    return status;
}

static int sign(const nzk_arguments *arguments)
{
    return cli_rewrite(arguments, CLI_ADDS_TO_ARCHIVE, add_signature);
}

const nzk_command cli_sign = {
    .name = "sign",
    .operands = "ARCHIVE",
    .summary = "add a signature of the statement, the model id and the chain",
    .details = "Several parties can sign. Signing does not verify the archive.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){{"key", "KEY", "a private Ed25519 key in PEM", 0, NZK_OPTION_REQUIRED},
                             CLI_OPTION_OUTPUT("OUT.nzk", "where to write the archive"),
                             NZK_OPTION_JSON,
                             NZK_OPTIONS_END},
    .run = sign,
};

static nzk_status attach(cli_outcome *outcome, nzk_archive *archive, const nzk_arguments *arguments,
                         nzk_error *error)
{
    nzk_timestamp stamp = {0};
    nzk_status status =
        nzk_timestamp_attach(&stamp, archive, nzk_option_text(arguments, "attach"), error);
    outcome->key = "time";
    outcome->value = nzk_say("%s", stamp.time);
    outcome->phrase = nzk_say("with a time stamp that claims %s", stamp.time);
    return status;
}

static int write_query(const nzk_arguments *arguments)
{
    const char *path = nzk_option_text(arguments, "output");
    nzk_error error;
    nzk_archive archive = {0};
    nzk_bytes query = {0};
    nzk_status status = cli_check_output(arguments, path, CLI_WRITES_OTHER, &error);
    if (status == NZK_OK)
        status = nzk_archive_read(&archive, arguments->operands[0], &error);
    if (status == NZK_OK)
        status = nzk_timestamp_query(&query, &archive, &error);
    if (status == NZK_OK)
        status = nzk_file_write(path, query.data, query.size, 0, &error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(json_pack("{so}", "query", nzk_json_string(path)));
    else if (status == NZK_OK)
        cli_show_field("Wrote", "%s: send it to a time-stamping authority, and --attach the reply",
                       path);
    nzk_bytes_free(&query);
    nzk_archive_free(&archive);
    return nzk_exit_code(status, &error);
}

static int timestamp(const nzk_arguments *arguments)
{
    bool query = nzk_option_given(arguments, "query");
    if (query == nzk_option_given(arguments, "attach")) {
        nzk_complain("give either --query or --attach FILE.tsr");
        return NZK_EXIT_ERROR;
    }
    return query ? write_query(arguments) : cli_rewrite(arguments, CLI_ADDS_TO_ARCHIVE, attach);
}

const nzk_command cli_timestamp = {
    .name = "timestamp",
    .operands = "ARCHIVE --query|--attach FILE.tsr",
    .summary = "ask for an RFC 3161 time stamp, or store the reply",
    .details = "It opens no connection: carry the request to the authority yourself. `nzk verify "
               "--tsa-ca` checks the stamp.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){
            CLI_OPTION_OUTPUT("FILE", "where to write the request (.tsq) or the archive"),
            {"query", NULL, "write the request", 0, 0},
            {"attach", "FILE.tsr", "add the authority's reply to the archive", 0, 0},
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = timestamp,
};
