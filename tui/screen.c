#include "tui/screen.h"

#include <curses.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tui/theme.h"

#define USED_PRESSES (BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED)

enum {
    ESCAPE_DELAY = 20 /* milliseconds in which an Esc may still become a longer key */
};

static SCREEN *screen;
static const char *stand_in;
static FILE *keyboard;
static pthread_t drawing_thread;
static atomic_bool on_screen, exit_is_near;
static int wake_pipe[2] = {-1, -1};
static volatile sig_atomic_t ending_signal, suspend_asked, resize_asked;

void tui_screen_wake(void)
{
    /* A full pipe wakes the reader just as well. */
    ssize_t ignored = write(wake_pipe[1], "", 1);
    (void)ignored;
}

static void note_signal(int number)
{
    int saved = errno;
    if (number == SIGTSTP)
        suspend_asked = 1;
    else if (number == SIGWINCH || number == SIGCONT)
        resize_asked = 1;
    else
        ending_signal = number;
    tui_screen_wake();
    errno = saved;
}

static void handle_signal(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler};
    sigaction(number, &action, NULL);
}

/* A signal that the parent had us ignore, as nohup does, stays ignored. */
static void handle_signals(void (*handler)(int))
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            handle_signal(numbers[i], handler);
    }
}

static nzk_status start_curses(nzk_error *error)
{
    const char *name = getenv("TERM");
    errno = 0;
    screen = newterm(NULL, stdout, keyboard);
    if (screen == NULL && errno == ENOMEM)
        return nzk_no_memory(error);
    /* A new terminal's description is often missing on the far side of ssh. Nearly all of them
     * understand what xterm does. A known one that cannot draw, such as dumb, gets no stand-in. */
    static const char *const common[] = {"xterm-256color", "xterm", "vt100", NULL};
    for (size_t i = 0; screen == NULL && name != NULL && name[0] != '\0' && common[i] != NULL;
         i++) {
        stand_in = common[i];
        screen = newterm(stand_in, stdout, keyboard);
    }
    if (screen != NULL && tigetstr("cup") != NULL)
        return NZK_OK;
    if (screen != NULL)
        endwin();
    return nzk_fail(error, NZK_BAD_INPUT,
                    "cannot draw on this terminal (TERM is %s); `nzk verify` makes the same checks",
                    name != NULL && name[0] != '\0' ? name : "not set");
}

nzk_status tui_screen_start(nzk_error *error)
{
    keyboard = isatty(STDIN_FILENO) ? stdin : fopen("/dev/tty", "re");
    if (keyboard == NULL || pipe2(wake_pipe, O_CLOEXEC | O_NONBLOCK) != 0)
        return nzk_fail(error, NZK_SYSTEM, "cannot read the terminal: %s", strerror(errno));
    /* These are set before curses starts, so that it installs no handlers of its own. */
    handle_signals(note_signal);
    nzk_status status = start_curses(error);
    if (status != NZK_OK) {
        handle_signals(SIG_DFL);
        return status;
    }
    drawing_thread = pthread_self();
    on_screen = true;
    cbreak();
    noecho();
    nonl();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    typeahead(-1);
    set_escdelay(ESCAPE_DELAY);
    mouseinterval(0);
    /* After an event that is not in the mask, getch waits for another key in spite of nodelay. */
    mousemask(USED_PRESSES | BUTTON2_PRESSED | BUTTON3_PRESSED | BUTTON1_RELEASED |
                  BUTTON2_RELEASED | BUTTON3_RELEASED | REPORT_MOUSE_POSITION,
              NULL);
    tui_theme_start();
    return NZK_OK;
}

const char *tui_screen_stand_in(void)
{
    return stand_in;
}

void tui_screen_end(void)
{
    endwin();
    on_screen = false;
    handle_signals(SIG_DFL);
    delscreen(screen);
}

/* Curses is for one thread, so the drawing thread is asked first. It may be waiting for a lock
 * that the caller holds, and then it is not in curses. */
void tui_screen_give_back(void)
{
    enum {
        MOST_MILLISECONDS = 1000
    };
    if (on_screen && !pthread_equal(drawing_thread, pthread_self())) {
        exit_is_near = true;
        tui_screen_wake();
        for (int waited = 0; on_screen && waited < MOST_MILLISECONDS; waited++)
            usleep(1000);
    }
    if (on_screen)
        endwin();
}

static void suspend(void)
{
    endwin();
    handle_signal(SIGTSTP, SIG_DFL);
    (void)raise(SIGTSTP);
    handle_signal(SIGTSTP, note_signal);
    resize_asked = 1;
}

static void resize(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    tui_screen_forget();
}

static void die_of(int number)
{
    tui_screen_end();
    (void)raise(number);
    _exit(128 + number);
}

void tui_screen_wait(int milliseconds, bool for_keys)
{
    struct pollfd sources[] = {{.fd = wake_pipe[0], .events = POLLIN},
                               {.fd = fileno(keyboard), .events = for_keys ? POLLIN : 0}};
    if (poll(sources, 2, milliseconds) > 0 && (sources[1].revents & (POLLHUP | POLLERR)) != 0)
        die_of(SIGHUP);
    char drained[64];
    while (read(wake_pipe[0], drained, sizeof drained) > 0)
        continue;
    if (exit_is_near)
        tui_screen_end();
    while (exit_is_near)
        pause();
    if (ending_signal != 0)
        die_of(ending_signal);
    if (suspend_asked) {
        suspend_asked = 0;
        suspend();
    }
    if (resize_asked) {
        resize_asked = 0;
        resize();
    }
}

/* After an Esc. The letters of a sequence that terminfo lacks must not act as commands. Cursor keys
 * are known in both their spellings, as terminals do not always send the one they were asked to. */
static int read_sequence(void)
{
    int key = getch();
    if (key != '[' && key != 'O') {
        if (key != ERR)
            ungetch(key);
        return TUI_KEY_ESCAPE;
    }
    do
        key = getch();
    while (key >= ' ' && key < '@');
    static const char finals[] = "ABCDHF";
    static const int keys[] = {KEY_UP, KEY_DOWN, KEY_RIGHT, KEY_LEFT, KEY_HOME, KEY_END};
    for (size_t i = 0; finals[i] != '\0'; i++)
        if (key == finals[i])
            return keys[i];
    return 0;
}

static bool read_mouse(tui_event *out)
{
    MEVENT mouse;
    /* Events that came together are given last first, so a press may lie behind its release. */
    do {
        if (getmouse(&mouse) != OK)
            return false;
    } while ((mouse.bstate & USED_PRESSES) == 0);
    *out = (tui_event){.kind = TUI_EVENT_WHEEL, .row = mouse.y, .column = mouse.x};
    if (mouse.bstate & BUTTON4_PRESSED)
        out->turn = -1;
    else if (mouse.bstate & BUTTON5_PRESSED)
        out->turn = 1;
    else
        out->kind = TUI_EVENT_CLICK;
    return true;
}

static int usual_spelling(int key)
{
    if (key == '\r' || key == KEY_ENTER)
        return TUI_KEY_ENTER;
    if (key == 127 || key == '\b')
        return KEY_BACKSPACE;
    return key == TUI_KEY_ESCAPE ? read_sequence() : key;
}

bool tui_screen_read(tui_event *out)
{
    for (int key = getch(); key != ERR; key = getch()) {
        if (key == KEY_MOUSE) {
            if (read_mouse(out))
                return true;
            continue;
        }
        *out = (tui_event){.kind = TUI_EVENT_KEY, .key = usual_spelling(key)};
        if (out->key != 0 && out->key != KEY_RESIZE)
            return true;
    }
    return false;
}

void tui_screen_show(int row, int column)
{
    if (row >= 0)
        move(row, column);
    else
        move(LINES - 1, COLS - 1);
    refresh();
    curs_set(row >= 0);
}

void tui_screen_forget(void)
{
    clearok(curscr, TRUE);
}
