/* nzk keygen and nzk sign */
#include "cli/many_archives.h"
#include "cli/rewrite.h"
#include "cli/show.h"
#include "formats/signature.h"
#include "src/base/file.h"
#include "src/base/json.h"
#include "src/terminal/passphrase.h"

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
                                const nzk_arguments *arguments, const void *context,
                                nzk_error *error)
{
    (void)arguments;
    const nzk_signing_key *key = context;
    outcome->key = "signer";
    outcome->value = nzk_say_hex(&key->signer, sizeof key->signer);
    outcome->phrase = nzk_say("signed by %s", outcome->value.text);
    return nzk_archive_sign(archive, key, error);
}

static nzk_status sign_one(const nzk_arguments *arguments, const char *output, const void *key,
                           nzk_error *error)
{
    const char *passphrase = nzk_option_text(arguments, "passphrase-file");
    if (passphrase != NULL && nzk_same_file(passphrase, output))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the output %s is also the input of --passphrase-file; choose another name",
                        output);
    return cli_rewrite_to(output, arguments, CLI_ADDS_TO_ARCHIVE, add_signature, key, error);
}

static int sign(const nzk_arguments *arguments)
{
    nzk_error error;
    nzk_signing_key key = {0};
    nzk_status status = cli_each_check(arguments, NULL, &error);
    if (status == NZK_OK)
        status = nzk_signing_key_read(&key, nzk_option_text(arguments, "key"), nzk_get_passphrase,
                                      nzk_option_text(arguments, "passphrase-file"), &error);
    int code = status == NZK_OK ? cli_each(arguments, NULL, sign_one, &key)
                                : nzk_exit_code(status, &error);
    nzk_signing_key_free(&key);
    return code;
}

const nzk_command cli_sign = {
    .name = "sign",
    .operands = "ARCHIVE... -o FILE|FOLDER/",
    .summary = "add a signature of the statement, the model id and the chain",
    .details = "Several parties can sign. Signing does not verify the archive.",
    .least_operands = 1,
    .most_operands = NZK_ANY_NUMBER,
    .options =
        (const nzk_option[]){{"key", "KEY", "a private Ed25519 key in PEM", 0, NZK_OPTION_REQUIRED},
                             NZK_OPTION_PASSPHRASE_FILE,
                             CLI_OPTIONS_EACH("where to write the archive, or each under its name"),
                             NZK_OPTION_JSON,
                             NZK_OPTIONS_END},
    .run = sign,
};
