#include "src/terminal/help.h"

#include <string.h>

#include "src/base/bytes.h"
#include "src/terminal/terminal.h"

enum {
    PAGE_COLUMNS = 80,
    WIDEST_TERM = 24
};

/* Prints one paragraph from `column` on, with later lines indented, and ends its line. */
static void wrap(const char *text, size_t size, size_t column, size_t indent)
{
    size_t page = nzk_terminal_columns(stdout);
    page = page < PAGE_COLUMNS ? page : PAGE_COLUMNS;
    bool line_is_fresh = true;
    for (size_t at = 0; at < size;) {
        size_t length = strcspn(text + at, " \n");
        if (!line_is_fresh && column + 1 + length >= page) {
            nzk_print(stdout, "\n%*s", (int)indent, "");
            column = indent;
            line_is_fresh = true;
        }
        nzk_print(stdout, "%s%.*s", line_is_fresh ? "" : " ", (int)length, text + at);
        column += length + !line_is_fresh;
        line_is_fresh = false;
        at += length + 1;
    }
    nzk_print(stdout, "\n");
}

static void print_paragraphs(const char *text)
{
    if (text != NULL)
        nzk_print(stdout, "\n");
    while (text != NULL && *text != 0) {
        size_t length = strcspn(text, "\n");
        if (text[0] == ' ')
            nzk_print(stdout, "%.*s\n", (int)length, text);
        else
            wrap(text, length, 0, 0);
        text += length + (text[length] != 0);
    }
}

static void print_heading(const char *before, const char *heading, const char *after)
{
    nzk_print(stdout, "%s%s%s%s%s", before, nzk_style_code(stdout, NZK_BOLD), heading,
              nzk_style_code(stdout, NZK_PLAIN), after);
}

static void print_row(const char *term, size_t width, const char *text)
{
    if (strlen(term) > width)
        nzk_print(stdout, "  %s\n%*s", term, (int)width + 4, "");
    else
        nzk_print(stdout, "  %-*s  ", (int)width, term);
    wrap(text, strlen(text), width + 4, width + 4);
}

static size_t widened(size_t width, const char *term)
{
    return strlen(term) > width && strlen(term) <= WIDEST_TERM ? strlen(term) : width;
}

const char *nzk_command_in_group(const nzk_command *command, const char *group)
{
    size_t length = strlen(group);
    bool member = strncmp(command->name, group, length) == 0 && command->name[length] == ' ';
    return member ? command->name + length + 1 : NULL;
}

void nzk_help_program(const nzk_program *program, const char *group)
{
    print_heading("", "Usage:", " ");
    nzk_print(stdout, "%s COMMAND [OPTIONS]\n", program->name);
    print_paragraphs(program->summary);
    print_heading("\n", "Commands:", "\n");
    size_t width = strlen("    --version");
    for (const nzk_command *const *command = program->commands; *command != NULL; command++)
        width = widened(width, (*command)->name);
    for (const nzk_command *const *command = program->commands; *command != NULL; command++)
        if (group == NULL || nzk_command_in_group(*command, group) != NULL)
            print_row((*command)->name, width, (*command)->summary);
    print_heading("\n", "Options:", "\n");
    print_row("-h, --help", width, "show this help, or after a command that command's");
    print_row("    --version", width, "show the version");
    if (group == NULL)
        print_paragraphs(program->details);
}

static const char *option_term(char out[96], const nzk_option *option)
{
    char letter[] = {'-', option->letter, ',', 0};
    (void)snprintf(out, 96, "%3s --%s%s%s", option->letter != 0 ? letter : "", option->name,
                   option->value != NULL ? " " : "", option->value != NULL ? option->value : "");
    return out;
}

static void print_usage(const nzk_program *program, const nzk_command *command)
{
    nzk_bytes line = {0};
    nzk_bytes_printf(&line, "%s", program->name);
    if (command->name != NULL)
        nzk_bytes_printf(&line, " %s", command->name);
    size_t indent = strlen("Usage: ") + line.size + 1;
    if (command->operands != NULL && command->operands[0] != 0)
        nzk_bytes_printf(&line, " %s", command->operands);
    bool more = false;
    for (const nzk_option *option = command->options; option != NULL && option->name != NULL;
         option++) {
        if ((option->flags & NZK_OPTION_REQUIRED) == 0)
            more = true;
        else if (option->letter != 0)
            nzk_bytes_printf(&line, " -%c %s", option->letter, option->value);
        else
            nzk_bytes_printf(&line, " --%s %s", option->name, option->value);
    }
    nzk_bytes_printf(&line, "%s", more ? " [OPTIONS]" : "");
    print_heading("", "Usage:", " ");
    wrap((const char *)line.data, line.size, strlen("Usage: "), indent);
    nzk_bytes_free(&line);
}

void nzk_help_command(const nzk_program *program, const nzk_command *command)
{
    print_usage(program, command);
    print_paragraphs(command->summary != NULL ? command->summary : program->summary);
    print_heading("\n", "Options:", "\n");
    char term[96];
    size_t width = strlen("    --version"), count = 0;
    for (; command->options != NULL && command->options[count].name != NULL; count++)
        width = widened(width, option_term(term, &command->options[count]));
    for (size_t i = 0; i < count; i++)
        print_row(option_term(term, &command->options[i]), width, command->options[i].help);
    print_row("-h, --help", width, "show this help");
    if (command->name == NULL)
        print_row("    --version", width, "show the version");
    print_paragraphs(command->details);
    if (command->name == NULL)
        print_paragraphs(program->details);
}
