/* nzk repack and nzk merge */
#include "audit/model_argument.h"
#include "cli/rewrite.h"
#include "src/terminal/terminal.h"

static nzk_status make_full(cli_outcome *outcome, nzk_archive *archive,
                            const nzk_arguments *arguments, const void *context, nzk_error *error)
{
    (void)context;
    nzk_card *card;
    nzk_status status =
        nzk_card_for_archive(&card, archive, nzk_option_text(arguments, "model"), error);
    if (status == NZK_OK)
        status = nzk_archive_repack(archive, card, error);
    nzk_card_free(card);
    outcome->phrase = nzk_say("full, so the model id is enough to verify it");
    return status;
}

static nzk_status make_thin(cli_outcome *outcome, nzk_archive *archive,
                            const nzk_arguments *arguments, const void *context, nzk_error *error)
{
    (void)context;
    (void)arguments;
    outcome->phrase = nzk_say("thin, so verifying it needs the model's card");
    return nzk_archive_repack(archive, NULL, error);
}

static int repack(const nzk_arguments *arguments)
{
    nzk_error error;
    bool full = nzk_option_given(arguments, "full");
    nzk_status status = nzk_option_needs(arguments, "model", "full", &error);
    if (full == nzk_option_given(arguments, "thin"))
        status = nzk_fail(&error, NZK_BAD_INPUT, "give either --thin or --full");
    if (status != NZK_OK)
        return nzk_exit_code(status, &error);
    return full ? cli_rewrite(arguments, CLI_ADDS_TO_ARCHIVE, make_full)
                : cli_rewrite(arguments, CLI_WRITES_ARCHIVE, make_thin);
}

const nzk_command cli_repack = {
    .name = "repack",
    .operands = "ARCHIVE --thin|--full",
    .summary = "take the model's card out of an archive, or put it back",
    .details = "Proofs, signatures and time stamps stay valid.",
    .least_operands = 1,
    .most_operands = 1,
    .options = (const nzk_option[]){CLI_OPTION_OUTPUT("OUT.nzk", "where to write the archive"),
                                    {"thin", NULL, "leave the card out", 0, 0},
                                    {"full", NULL, "put the card in", 0, 0},
                                    {"model", "CARD|NAME",
                                     "the card to put in (default: the trust store's)", 0, 0},
                                    NZK_OPTION_JSON,
                                    NZK_OPTIONS_END},
    .run = repack,
};

static nzk_status join(cli_outcome *outcome, nzk_archive *archive, const nzk_arguments *arguments,
                       const void *context, nzk_error *error)
{
    (void)context;
    nzk_status status = NZK_OK;
    for (size_t i = 1; status == NZK_OK && i < arguments->operand_count; i++) {
        nzk_archive other = {0};
        status = nzk_archive_read(&other, arguments->operands[i], error);
        if (status == NZK_OK && (status = nzk_archive_merge(archive, &other, error)) != NZK_OK)
            nzk_error_prefix(error, "cannot merge %s with %s", arguments->operands[i],
                             arguments->operands[0]);
        nzk_archive_free(&other);
    }
    outcome->phrase = nzk_say("merged from %s, not verified",
                              nzk_say_count(arguments->operand_count, "archive").text);
    return status;
}

static int merge(const nzk_arguments *arguments)
{
    return cli_rewrite(arguments, CLI_ADDS_TO_ARCHIVE, join);
}

const nzk_command cli_merge = {
    .name = "merge",
    .operands = "ARCHIVE...",
    .summary = "join the proofs, signatures and time stamps of archives of one run",
    .details = "Where several hold a proof of one layer, the first is kept. A joint proof is taken "
               "if a layer's proof is lacking, and then replaces the others. Nothing is verified.",
    .least_operands = 1,
    .most_operands = NZK_ANY_NUMBER,
    .options = (const nzk_option[]){CLI_OPTION_OUTPUT("OUT.nzk", "where to write the archive"),
                                    NZK_OPTION_JSON, NZK_OPTIONS_END},
    .run = merge,
};
