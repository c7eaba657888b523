/* A command line, with the readers of the options that name no file. No command is carried out. */
#include "audit/options.h"
#include "prover/commands/inputs.h"
#include "prover/engine/number_formats.h"
#include "prover/server/setup.h"
#include "src/options/chat_options.h"
#include "src/terminal/program.h"
#include "src/terminal/terminal.h"
#include "tests/fuzz/scene.h"

enum {
    MOST_WORDS = 40
};

static int read_verify(const nzk_arguments *arguments)
{
    nzk_auditor *auditor = NULL;
    nzk_error error;
    nzk_status status = nzk_auditor_from_arguments(&auditor, arguments, &error);
    nzk_auditor_free(auditor);
    return nzk_exit_code(status, &error);
}

static int read_prove(const nzk_arguments *arguments)
{
    const nzk_manifest receipt = {.layer_count = 14};
    bool chosen[NZK_MAX_LAYERS] = {0};
    nzk_request request = {0};
    nzk_chat chat = {0};
    nzk_error error;
    nzk_status status = nzk_read_request_options(&request, arguments, &error);
    if (status == NZK_OK)
        status = nzk_option_chat_style(&chat, arguments, &error);
    if (status == NZK_OK)
        status = nzk_read_layers(chosen, arguments, &receipt, &error);
    fuzz_expect(memchr(chosen + receipt.layer_count, true, NZK_MAX_LAYERS - receipt.layer_count) ==
                NULL);
    return nzk_exit_code(status, &error);
}

static int read_commit(const nzk_arguments *arguments)
{
    nzk_description description = {.architecture = NZK_GPT2};
    nzk_number number;
    nzk_error error;
    nzk_description_default_formats(&description);
    return nzk_exit_code(nzk_format_apply(&description, &number, arguments->operands[0], &error),
                         &error);
}

static int read_serve(const nzk_arguments *arguments)
{
    nzk_server_setup setup;
    nzk_error error;
    nzk_status status = nzk_server_setup_read(&setup, arguments, &error);
    if (status == NZK_OK) {
        fuzz_expect(setup.api_keys != NULL || nzk_address_is_loopback(&setup.address));
        fuzz_expect(setup.proved_share <= NZK_PROVE_ALL);
    }
    return nzk_exit_code(status, &error);
}

#define VALUE(name)                                                                                \
    {                                                                                              \
        name, "VALUE", "a value", 0, 0                                                             \
    }
#define SWITCH(name)                                                                               \
    {                                                                                              \
        name, NULL, "a switch", 0, 0                                                               \
    }

static const nzk_option values[] = {VALUE("prompt"),
                                    VALUE("answer"),
                                    VALUE("text"),
                                    VALUE("id"),
                                    VALUE("nonce"),
                                    VALUE("temperature"),
                                    VALUE("max-tokens"),
                                    VALUE("top-k"),
                                    VALUE("top-p"),
                                    VALUE("chat-format"),
                                    VALUE("chat-date"),
                                    VALUE("hidden-prefix"),
                                    VALUE("budget"),
                                    VALUE("triage"),
                                    VALUE("seed"),
                                    VALUE("archive-format"),
                                    SWITCH("ignore-end"),
                                    SWITCH("no-thinking"),
                                    SWITCH("strict"),
                                    SWITCH("receipt"),
                                    SWITCH("joint"),
                                    SWITCH("only"),
                                    {"layers", "LIST", "a value with a letter", 'l', 0},
                                    {"stop", "TEXT", "a repeated value", 0, NZK_OPTION_REPEATED},
                                    NZK_OPTIONS_END};

static const nzk_command verify = {"verify", "ARCHIVE...",   "verify", NULL,
                                   0,        NZK_ANY_NUMBER, values,   read_verify};
static const nzk_command prove = {"model prove", "MODEL", "prove", NULL, 1, 1, values, read_prove};
static const nzk_command commit = {"commit", "FORMAT", "commit", NULL, 1, 1, NULL, read_commit};
static const nzk_command serve = {"serve", "", "serve", NULL, 0, 0, nzk_serve_options, read_serve};

/* One argument a line. */
bool fuzz_arguments(const uint8_t *data, size_t size)
{
    static const nzk_command *const commands[] = {&verify, &prove, &commit, &serve, NULL};
    static const nzk_program program = {"fuzzed", "a command line", NULL, commands};
    char *words[MOST_WORDS + 1] = {0};
    int count = 1;
    fuzz_use_scratch_trust();
    for (fuzz_input in = {data, size}; in.size > 0 && count < MOST_WORDS;)
        words[count++] = fuzz_string(fuzz_cut(&in, '\n'));
    int code = nzk_program_main(&program, count, words);
    fuzz_expect(code == NZK_EXIT_OK || code == NZK_EXIT_ERROR);
    while (count > 0)
        free(words[--count]);
    return code == NZK_EXIT_OK;
}
