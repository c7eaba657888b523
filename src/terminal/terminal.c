#include "src/terminal/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "src/base/escape.h"
#include "src/base/json.h"
#include "src/terminal/progress.h"

static const char *program_name = "nzk";
static _Atomic int lost_output; /* why standard output failed, as an errno */

void nzk_terminal_start(const char *program)
{
    program_name = program;
    (void)setlocale(LC_CTYPE, "");
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)signal(SIGPIPE, SIG_IGN);
    /* A closed standard stream would hand its number to the next file opened, and messages would
     * land in that file. Opened the wrong way round, it still fails when it is used. */
    for (int descriptor = 0; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            (void)open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

static void note_failure(FILE *stream, bool failed, int cause)
{
    if (failed && stream == stdout && lost_output == 0)
        lost_output = cause;
}

static void flush_output(void)
{
    bool failed = fflush(stdout) != 0;
    note_failure(stdout, failed, errno);
}

int nzk_terminal_finish(int code)
{
    nzk_progress_end();
    flush_output();
    note_failure(stdout, ferror(stdout) != 0, EIO);
    if (lost_output == 0)
        return code;
    if (lost_output != EPIPE) /* a reader such as `head` has left on purpose */
        nzk_complain("cannot write to standard output: %s", strerror(lost_output));
    return code == NZK_EXIT_REJECTED ? code : NZK_EXIT_ERROR;
}

bool nzk_terminal_utf8(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

bool nzk_is_terminal(FILE *stream)
{
    return isatty(fileno(stream)) == 1;
}

bool nzk_terminal_can_draw(FILE *stream)
{
    const char *kind = getenv("TERM");
    return nzk_is_terminal(stream) && kind != NULL && strcmp(kind, "dumb") != 0;
}

unsigned nzk_terminal_columns(FILE *stream)
{
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

unsigned nzk_terminal_escapes(FILE *stream)
{
    return nzk_is_terminal(stream) && !nzk_terminal_utf8() ? NZK_ESCAPE_ASCII : 0;
}

void nzk_complain(const char *format, ...)
{
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    nzk_bytes shown = {0};
    nzk_escape(&shown, message, strlen(message), nzk_terminal_escapes(stderr));
    nzk_progress_hide();
    flush_output(); /* keeps the order where both streams go to one file */
    (void)fprintf(stderr, "%s: %s\n", program_name,
                  shown.failed ? "out of memory" : (const char *)shown.data);
    nzk_bytes_free(&shown);
}

int nzk_exit_code(nzk_status status, const nzk_error *error)
{
    if (status == NZK_OK)
        return NZK_EXIT_OK;
    nzk_complain("%s", error->message);
    return status == NZK_REJECTED ? NZK_EXIT_REJECTED : NZK_EXIT_ERROR;
}

void nzk_print(FILE *stream, const char *format, ...)
{
    nzk_progress_hide();
    va_list arguments;
    va_start(arguments, format);
    bool failed = vfprintf(stream, format, arguments) < 0;
    note_failure(stream, failed, errno);
    va_end(arguments);
}

static void print_and_free(FILE *stream, nzk_bytes *text)
{
    note_failure(stream, text->failed, ENOMEM);
    if (!text->failed)
        nzk_print(stream, "%s", (const char *)text->data);
    nzk_bytes_free(text);
}

void nzk_print_escaped(FILE *stream, const void *data, size_t size, unsigned flags)
{
    nzk_bytes shown = {0};
    nzk_escape(&shown, data, size, flags | nzk_terminal_escapes(stream));
    print_and_free(stream, &shown);
}

void nzk_print_json(json_t *value)
{
    nzk_bytes line = {0};
    nzk_json_append(&line, value, false);
    json_decref(value);
    print_and_free(stdout, &line);
    flush_output();
}

const char *nzk_style_code(FILE *stream, nzk_style style)
{
    static const char *const codes[] = {
        [NZK_PLAIN] = "\033[0m",    [NZK_BOLD] = "\033[1m",      [NZK_DIM] = "\033[2m",
        [NZK_GREEN] = "\033[1;32m", [NZK_YELLOW] = "\033[1;33m", [NZK_RED] = "\033[1;31m"};
    const char *refusal = getenv("NO_COLOR");
    bool wanted = refusal == NULL || refusal[0] == 0;
    return wanted && nzk_terminal_can_draw(stream) ? codes[style] : "";
}

char *nzk_duration_text(char out[16], double seconds)
{
    if (seconds < 90)
        (void)snprintf(out, 16, "%.*f s", seconds < 3 ? 1 : 0, seconds < 0.1 ? 0.1 : seconds);
    else if (seconds < 90 * 60)
        (void)snprintf(out, 16, "%.0f min", seconds / 60);
    else
        (void)snprintf(out, 16, "%.1f h", seconds / 3600);
    return out;
}
