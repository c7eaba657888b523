/* nzk-console: the auditor's view of archives, on a terminal. */
#include <stdlib.h>
#include <unistd.h>

#include "audit/options.h"
#include "audit/phrases.h"
#include "src/field/cpu.h"
#include "src/terminal/memory.h"
#include "src/terminal/program.h"
#include "src/terminal/terminal.h"
#include "tui/all_views.h"
#include "tui/loop.h"
#include "tui/screen.h"

static const tui_view *const views[TUI_VIEW_COUNT] = {
    [TUI_ARCHIVES] = &tui_archives_view,   [TUI_LAYERS] = &tui_layers_view,
    [TUI_STATEMENT] = &tui_statement_view, [TUI_CHAIN] = &tui_chain_view,
    [TUI_MERKLE] = &tui_merkle_view,       [TUI_TRIAGE] = &tui_triage_view,
    [TUI_EVIDENCE] = &tui_evidence_view,   [TUI_DETAILS] = &tui_details_view,
    [TUI_UNREAD] = &tui_unread_view,       [TUI_HELP] = &tui_help_view,
};

static nzk_status set_up(tui_console *console, const nzk_arguments *arguments, nzk_error *error)
{
    if (!nzk_is_terminal(stdout))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the output is not a terminal; `nzk verify` makes the same checks and "
                        "prints text or JSON");
    nzk_status status = nzk_cpu_start(error);
    if (status == NZK_OK)
        status = nzk_auditor_from_arguments(&console->auditor, arguments, error);
    console->catalog.auditor = console->auditor;
    console->report = nzk_option_text(arguments, "report");
    console->arguments = arguments;
    console->verifies_unasked = !nzk_option_given(arguments, "no-verify");
    if (status == NZK_OK && arguments->operand_count == 0)
        status = tui_catalog_add(&console->catalog, ".", error);
    for (size_t i = 0; status == NZK_OK && i < arguments->operand_count; i++)
        status = tui_catalog_add(&console->catalog, arguments->operands[i], error);
    return status == NZK_OK ? tui_screen_start(error) : status;
}

/* Empty if there is nothing to warn of. */
static nzk_phrase warnings(const tui_console *console)
{
    const char *model = nzk_auditor_model_warning(console->auditor), *name = getenv("TERM");
    nzk_phrase terminal = {""};
    if (tui_screen_stand_in() != NULL && name != NULL)
        terminal =
            nzk_say("TERM=%.40s is unknown here, so %s is used.", name, tui_screen_stand_in());
    if (model == NULL)
        return terminal;
    return nzk_say("%s%s%s", terminal.text, terminal.text[0] != '\0' ? " " : "", model);
}

static int run(const nzk_arguments *arguments)
{
    static tui_console console = {.views = views};
    nzk_error error;
    nzk_status status = set_up(&console, arguments, &error);
    if (status == NZK_OK) {
        /* The first key clears the message, so it is said again where it stays. */
        nzk_phrase warning = warnings(&console);
        tui_say(&console, TUI_CAUTION, "%s", warning.text);
        tui_console_run(&console);
        tui_screen_end();
        if (warning.text[0] != '\0')
            nzk_complain("warning: %s", warning.text);
    }
    /* Leaving does not wait for a slow step. Files are written whole, so none is left in part. */
    if (!tui_console_free(&console))
        _exit(NZK_EXIT_OK);
    return status == NZK_OK ? NZK_EXIT_OK : nzk_exit_code(status, &error);
}

int main(int argc, char **argv)
{
    static const nzk_option options[] = {
        NZK_OPTIONS_VERIFY,
        {"no-verify", NULL, "check no proof until a key asks for it", 0, 0},
        NZK_OPTIONS_END,
    };
    static const char summary[] = "Explore and verify NanoZK archives on a terminal";
    static const nzk_command command = {
        .operands = "[ARCHIVE|FOLDER]...",
        .summary = summary,
        .details = "With no operand it lists the archives below the current folder. Press ? for "
                   "the keys and q to leave. The exit code says nothing about verdicts: scripts "
                   "should use `nzk verify`, which makes the same checks.",
        .most_operands = NZK_ANY_NUMBER,
        .options = options,
        .run = run,
    };
    static const nzk_command *const commands[] = {&command, NULL};
    static const nzk_program program = {"nzk-console", summary, NULL, commands};
    nzk_memory_guard_start(program.name, tui_screen_give_back);
    return nzk_memory_guard_end(nzk_program_main(&program, argc, argv));
}
