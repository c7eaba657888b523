#include "src/terminal/program.h"

/* From argv to a command and its arguments. getopt_long would accept abbreviations, which a later
 * option could make ambiguous, and would print what was typed without escaping it. */
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "src/base/parse.h"
#include "src/terminal/help.h"
#include "src/terminal/terminal.h"

typedef struct {
    const nzk_program *program;
    char **words; /* not yet read; ends with NULL */
    enum {
        RUN,
        SHOW_HELP,
        SHOW_VERSION
    } action;
    const char *group; /* the first word of a command of two, if only that was typed */
    nzk_arguments arguments;
} parser;

static bool is_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static nzk_status unknown(const char *what, const char *word, const char *dashes,
                          const nzk_suggestion *suggestion, nzk_error *error)
{
    if (suggestion->best == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "unknown %s \"%.80s\"", what, word);
    return nzk_fail(error, NZK_BAD_INPUT, "unknown %s \"%.80s\"; did you mean %s%s?", what, word,
                    dashes, suggestion->best);
}

static nzk_status find_command(parser *state, nzk_error *error)
{
    const char *first = state->words[0], *second = state->words[1];
    nzk_suggestion outer = {.typed = first}, inner = {.typed = second};
    nzk_suggestion_offer(&outer, "--help");
    nzk_suggestion_offer(&outer, "--version");
    for (const nzk_command *const *command = state->program->commands; *command != NULL;
         command++) {
        const char *rest = nzk_command_in_group(*command, first);
        if (rest != NULL ? second != NULL && strcmp(rest, second) == 0
                         : strcmp((*command)->name, first) == 0) {
            state->arguments.command = *command;
            state->words += rest != NULL ? 2 : 1;
            return NZK_OK;
        }
        nzk_suggestion_offer(&outer, (*command)->name);
        if (rest != NULL)
            state->group = first;
        if (rest != NULL && second != NULL)
            nzk_suggestion_offer(&inner, rest);
    }
    if (state->group == NULL && first[0] == '-' && outer.best == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "a command must come before \"%.80s\"", first);
    if (state->group == NULL)
        return unknown("command", first, "", &outer, error);
    if (second != NULL && is_help(second))
        state->action = SHOW_HELP;
    if (state->action == SHOW_HELP)
        return NZK_OK;
    if (second == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "%s needs a subcommand", first);
    return unknown("subcommand", second, "", &inner, error);
}

static nzk_status read_command(parser *state, nzk_error *error)
{
    if (state->program->commands[0]->name == NULL) {
        state->arguments.command = state->program->commands[0];
        return NZK_OK;
    }
    if (state->words[0] == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "a command is needed");
    if (strcmp(state->words[0], "--version") == 0) {
        state->action = SHOW_VERSION;
        return NZK_OK;
    }
    if (is_help(state->words[0]) || strcmp(state->words[0], "help") == 0) {
        state->action = SHOW_HELP;
        if (*++state->words == NULL || is_help(state->words[0]))
            return NZK_OK;
    }
    return find_command(state, error);
}

/* Sets *attached to the value in --name=VALUE or -lVALUE, else to NULL. */
static const nzk_option *find_option(const char **attached, const nzk_command *command,
                                     const char *word)
{
    for (const nzk_option *option = command->options; option != NULL && option->name != NULL;
         option++) {
        size_t length = strlen(option->name);
        if (word[1] != '-' && word[1] == option->letter) {
            *attached = word[2] != 0 ? word + 2 : NULL;
            return option;
        }
        if (word[1] == '-' && strncmp(word + 2, option->name, length) == 0 &&
            (word[2 + length] == 0 || word[2 + length] == '=')) {
            *attached = word[2 + length] != 0 ? word + 3 + length : NULL;
            return option;
        }
    }
    return NULL;
}

static nzk_status unknown_option(const nzk_command *command, const char *word, nzk_error *error)
{
    char typed[80];
    (void)snprintf(typed, sizeof typed, "%s", word);
    typed[strcspn(typed, "=")] = 0;
    nzk_suggestion suggestion = {.typed = typed + strspn(typed, "-")};
    for (const nzk_option *option = command->options; option != NULL && option->name != NULL;
         option++)
        nzk_suggestion_offer(&suggestion, option->name);
    nzk_suggestion_offer(&suggestion, "help");
    return unknown("option", typed, "--", &suggestion, error);
}

static nzk_status read_option(parser *state, const char *word, nzk_error *error)
{
    nzk_arguments *arguments = &state->arguments;
    const char *value = NULL, *ignored = NULL;
    const nzk_option *option = find_option(&value, arguments->command, word);
    if (option == NULL)
        return unknown_option(arguments->command, word, error);
    if (option->value == NULL && value != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "--%s takes no value", option->name);
    if (option->value != NULL && value == NULL) {
        value = state->words[0];
        /* An unset shell variable leaves `-o --thin`, which must not write a file "--thin". */
        if (value == NULL || (strncmp(value, "--", 2) == 0 &&
                              find_option(&ignored, arguments->command, value) != NULL))
            return nzk_fail(error, NZK_BAD_INPUT, "%s needs a value: %s", word, option->value);
        state->words++;
    }
    if ((option->flags & NZK_OPTION_REPEATED) == 0 && option->value != NULL &&
        nzk_option_given(arguments, option->name))
        return nzk_fail(error, NZK_BAD_INPUT, "--%s is given twice", option->name);
    arguments->given[arguments->given_count++] = (nzk_given_option){option, value};
    return NZK_OK;
}

static nzk_status check_complete(const nzk_arguments *arguments, nzk_error *error)
{
    const nzk_command *command = arguments->command;
    if (arguments->operand_count < command->least_operands)
        return nzk_fail(error, NZK_BAD_INPUT, "too few arguments: expected %s", command->operands);
    if (arguments->operand_count > command->most_operands)
        return nzk_fail(error, NZK_BAD_INPUT, "unexpected argument \"%.80s\"%s",
                        arguments->operands[command->most_operands],
                        nzk_option_given(arguments, "prompt") ? "; put the prompt in quotes" : "");
    for (const nzk_option *option = command->options; option != NULL && option->name != NULL;
         option++) {
        if ((option->flags & NZK_OPTION_REQUIRED) == 0 || nzk_option_given(arguments, option->name))
            continue;
        if ((option->flags & NZK_OPTION_UNLESS_DRY) != 0 && nzk_option_given(arguments, "dry-run"))
            continue;
        if (option->letter != 0)
            return nzk_fail(error, NZK_BAD_INPUT, "-%c %s is needed", option->letter,
                            option->value);
        return nzk_fail(error, NZK_BAD_INPUT, "--%s %s is needed", option->name, option->value);
    }
    return NZK_OK;
}

static nzk_status read_arguments(parser *state, nzk_error *error)
{
    nzk_arguments *arguments = &state->arguments;
    nzk_status status = NZK_OK;
    bool options_ended = false;
    while (status == NZK_OK && state->action == RUN && state->words[0] != NULL) {
        const char *word = *state->words++;
        if (options_ended || word[0] != '-' || word[1] == 0)
            arguments->operands[arguments->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (is_help(word))
            state->action = SHOW_HELP;
        else if (strcmp(word, "--version") == 0)
            state->action = SHOW_VERSION;
        else
            status = read_option(state, word, error);
    }
    return status == NZK_OK && state->action == RUN ? check_complete(arguments, error) : status;
}

static int run(parser *state)
{
    const nzk_program *program = state->program;
    nzk_error error;
    nzk_status status = read_command(state, &error);
    const nzk_command *command = state->arguments.command;
    if (status == NZK_OK && command != NULL)
        status = read_arguments(state, &error);
    if (status != NZK_OK) {
        const char *topic = command != NULL ? command->name : state->group;
        nzk_complain("%s (see `%s%s%s --help`)", error.message, program->name,
                     topic != NULL ? " " : "", topic != NULL ? topic : "");
        return NZK_EXIT_ERROR;
    }
    if (state->action == SHOW_VERSION)
        nzk_print(stdout, "%s (%s) %s\n", program->name, PACKAGE_NAME, PACKAGE_VERSION);
    else if (command == NULL)
        nzk_help_program(program, state->group);
    else if (state->action == SHOW_HELP)
        nzk_help_command(program, command);
    else
        return command->run(&state->arguments);
    return NZK_EXIT_OK;
}

int nzk_program_main(const nzk_program *program, int argc, char **argv)
{
    nzk_terminal_start(program->name);
    const char **operands = calloc((size_t)argc + 1, sizeof *operands);
    nzk_given_option *given = calloc((size_t)argc + 1, sizeof *given);
    parser state = {.program = program,
                    .words = argv + (argc > 0),
                    .arguments = {.operands = operands, .given = given}};
    int code = NZK_EXIT_ERROR;
    if (operands == NULL || given == NULL)
        nzk_complain("out of memory");
    else
        code = run(&state);
    free((void *)operands);
    free(given);
    return nzk_terminal_finish(code);
}
