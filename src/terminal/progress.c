#include "src/terminal/progress.h"

#include <pthread.h>
#include <string.h>

#include "src/base/escape.h"
#include "src/base/parallel.h"
#include "src/terminal/terminal.h"

enum {
    WIDEST_BAR = 30,
    NARROWEST_BAR = 8
};

static const double REDRAW_SECONDS = 0.05;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    bool active, showing;
    char label[128];
    size_t done, total;
    double started, drawn;
} bar;

static void append_cells(nzk_bytes *line, size_t cells)
{
    bool utf8 = nzk_terminal_utf8();
    size_t full = (size_t)((double)cells * (double)bar.done / (double)bar.total);
    nzk_bytes_printf(line, " ");
    for (size_t i = 0; i < cells; i++)
        nzk_bytes_printf(line, "%s", i < full ? (utf8 ? "\u2588" : "#") : (utf8 ? "\u2591" : "."));
}

static void describe_state(char *out, size_t size, double elapsed)
{
    int digits = snprintf(NULL, 0, "%zu", bar.total);
    int length = bar.total > 100000
                     ? snprintf(out, size, " %3.0f%%", 100 * (double)bar.done / (double)bar.total)
                     : snprintf(out, size, " %*zu/%zu", digits, bar.done, bar.total);
    if (elapsed < 2 || bar.done == 0 || bar.done == bar.total)
        return;
    double left = elapsed * (double)(bar.total - bar.done) / (double)bar.done;
    char text[16];
    (void)snprintf(out + length, size - (size_t)length, "  about %s left",
                   nzk_duration_text(text, left));
}

/* The line stays narrower than the terminal: one that wraps cannot be wiped. */
static void draw(void)
{
    double now = nzk_seconds();
    if (!bar.active || (bar.showing && bar.done < bar.total && now - bar.drawn < REDRAW_SECONDS))
        return;
    char state[96] = "";
    if (bar.total > 0)
        describe_state(state, sizeof state, now - bar.started);
    size_t room = nzk_terminal_columns(stderr) - 1;
    if (strlen(state) > room)
        state[room] = 0;
    room -= strlen(state);
    nzk_bytes line = {0};
    room -= nzk_escape_fit(&line, bar.label, strlen(bar.label), room, nzk_terminal_escapes(stderr));
    if (bar.total > 0 && room > NARROWEST_BAR)
        append_cells(&line, room > WIDEST_BAR ? WIDEST_BAR : room - 1);
    if (!line.failed)
        (void)fprintf(stderr, "\r%s%s\033[K", (const char *)line.data, state);
    nzk_bytes_free(&line);
    bar.showing = true;
    bar.drawn = now;
}

static void wipe(void)
{
    if (bar.showing)
        (void)fputs("\r\033[K", stderr);
    bar.showing = false;
}

void nzk_progress_start(const char *label, size_t total)
{
    pthread_mutex_lock(&lock);
    wipe();
    (void)snprintf(bar.label, sizeof bar.label, "%s", label);
    bar.active = nzk_terminal_can_draw(stderr);
    bar.done = 0;
    bar.total = total;
    bar.started = nzk_seconds();
    draw();
    pthread_mutex_unlock(&lock);
}

static void move_to(size_t done)
{
    bar.done = done < bar.total ? done : bar.total;
    draw();
}

void nzk_progress_set(size_t done)
{
    pthread_mutex_lock(&lock);
    move_to(done);
    pthread_mutex_unlock(&lock);
}

void nzk_progress_advance(size_t more)
{
    pthread_mutex_lock(&lock);
    move_to(bar.done + more);
    pthread_mutex_unlock(&lock);
}

void nzk_progress_hide(void)
{
    pthread_mutex_lock(&lock);
    wipe();
    pthread_mutex_unlock(&lock);
}

void nzk_progress_end(void)
{
    pthread_mutex_lock(&lock);
    wipe();
    bar.active = false;
    pthread_mutex_unlock(&lock);
}
