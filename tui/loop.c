#include "tui/loop.h"

#include <string.h>

#include "audit/phrases.h"
#include "audit/report/report.h"
#include "src/base/parallel.h"
#include "tui/events.h"
#include "tui/frame.h"

enum {
    PROGRESS_PERIOD = 100, /* milliseconds between frames while work is going on */
    START_PERIOD = 15,     /* until a period shows its first rows */
    WATCH_PERIOD = 1000    /* and while a period waits for news */
};

static const double BLINK_SECONDS = 0.01; /* work this short gets no screen of its own */
static const double HOLD_SECONDS = 0.5;   /* keys typed ahead wait so long for their archive */

static bool reports_on_visit(const tui_console *console)
{
    return console->report != NULL && console->catalog.count == 1;
}

static void say_cancelled(tui_console *console, const char *when, bool report_was_due)
{
    tui_say(console, TUI_CAUTION, "Cancelled%s.%s", when,
            report_was_due ? " No report was written." : "");
}

static void write_standing_report(tui_console *console)
{
    nzk_error error;
    if (!reports_on_visit(console))
        return;
    if (nzk_audit_write_report(console->visit->audit, console->report, &error) == NZK_OK)
        tui_say(console, TUI_PLAIN, "Wrote %s", console->report);
    else
        tui_say(console, TUI_BAD, "%s", error.message);
}

/* A budget is drawn anew, and might miss the very proof for which the list says rejected. */
static void verify_on_opening(tui_visit *visit, const tui_catalog *catalog)
{
    if (visit->period != NULL) {
        tui_visit_ask_owed(visit);
        tui_visit_run(visit, false);
        return;
    }
    nzk_audit_ask_again(visit->audit, &catalog->entries[visit->entry].summary.failure);
    nzk_audit_ask_as_told(visit->audit);
    if (visit->audit->triage != NULL)
        visit->triage = *visit->audit->triage;
    tui_visit_run(visit, false);
}

/* The file may have changed since the period read it, so the period is told to look for itself. */
static void tell_period(tui_workbench *bench, const tui_visit *visit)
{
    uint32_t row = (uint32_t)visit->entry;
    nzk_period_file file;
    nzk_period_file_at(&file, bench->period, row);
    const nzk_audit *audit = visit->audit;
    if (audit == NULL || !file.present || file.failed)
        return;
    if (audit->statement == NULL || nzk_audit_failure(audit).state == NZK_STATE_FAILED ||
        memcmp(&audit->file_sha256, &file.sha256, sizeof file.sha256) != 0)
        nzk_period_check_again(bench->period, &row, 1);
}

static void tend_visit(tui_console *console)
{
    tui_visit *visit = console->visit;
    tui_news news = tui_visit_tend(visit);
    if (news == TUI_NO_NEWS)
        return;
    /* The missing turn may have come since. */
    if (!console->thread.task.running && console->thread.lacks_turn)
        tui_thread_clear(&console->thread);
    if (console->bench != NULL)
        tell_period(console->bench, visit);
    else
        tui_catalog_note(&console->catalog, visit->entry, visit->audit);
    if (visit->audit == NULL) {
        tui_console_close(console);
        tui_say(console, TUI_BAD, "Out of memory.");
    } else if (news == TUI_WAS_CANCELLED && visit->audit->verdict != NZK_VERDICT_ACCEPTED) {
        say_cancelled(console, "", reports_on_visit(console));
    } else if (news == TUI_WAS_READ && visit->verify_once_read &&
               nzk_audit_is_worth_running(visit->audit)) {
        verify_on_opening(visit, &console->catalog);
    } else if (news != TUI_WAS_READ || visit->verify_once_read) {
        write_standing_report(console);
    }
}

/* The views put the period's verdict beside the open file's words, so both must be of the same
 * bytes. A row that has not been read has no digest, and no verdict either. */
static void leave_changed_file(tui_console *console)
{
    const tui_visit *visit = console->visit;
    if (visit == NULL || visit->period == NULL || !tui_visit_is_readable(visit))
        return;
    nzk_period_file file;
    nzk_period_file_at(&file, visit->period, (uint32_t)visit->entry);
    if (memcmp(&file.sha256, &(nzk_digest){0}, sizeof file.sha256) == 0 ||
        memcmp(&file.sha256, &visit->audit->file_sha256, sizeof file.sha256) == 0)
        return;
    tui_console_close(console);
    tui_say(console, TUI_CAUTION, "The file has changed since it was read: %s", file.path);
}

static void end_batch(tui_console *console)
{
    tui_batch *batch = &console->catalog.verifying;
    bool stale = batch->stale;
    if (!stale && batch->status == NZK_CANCELLED)
        say_cancelled(console,
                      nzk_say(" after %zu of %zu archives", batch->taken, batch->count).text,
                      batch->report != NULL);
    else if (!stale && batch->status != NZK_OK)
        tui_say(console, TUI_BAD, "%s", batch->error.message);
    else if (!stale && batch->report != NULL)
        tui_say(console, TUI_PLAIN, "Wrote %s", batch->report);
    tui_batch_clear(batch);
    if (stale)
        tui_verify_list_unasked(console);
}

/* A thread is read when its view is shown, and kept while one of its turns is open. */
static void tend_thread(tui_console *console)
{
    tui_thread *thread = &console->thread;
    bool in_use = console->visit != NULL;
    if (!in_use)
        tui_task_cancel(&thread->task);
    tui_task_collect(&thread->task);
    if (thread->task.running)
        return;
    if (!in_use || tui_task_cancelled(&thread->task))
        tui_thread_clear(thread);
    if (tui_view_shown(console) != TUI_THREAD || thread->out_of_memory)
        return;
    const nzk_audit *audit = console->visit->audit;
    if (tui_thread_holds(thread, audit)) {
        if (thread->open != audit->ancestor_count)
            thread->cursor = thread->open = audit->ancestor_count;
        return;
    }
    tui_thread_clear(thread);
    nzk_audit_lock(audit);
    tui_thread_start(thread, audit, &console->catalog, console->visit->period);
    nzk_audit_unlock(audit);
    tui_task_wait(&thread->task, BLINK_SECONDS);
    tui_task_collect(&thread->task);
}

static void tend_period(tui_console *console)
{
    tui_tidings tidings = tui_workbench_tend(console->bench);
    if (tidings.text.message[0] != '\0')
        tui_say(console, tidings.style, "%s", tidings.text.message);
}

static void tend(tui_console *console)
{
    tui_visits_sweep(&console->closed, &console->catalog);
    if (console->visit != NULL)
        tend_visit(console);
    leave_changed_file(console);
    tend_thread(console);
    if (console->bench != NULL)
        tend_period(console);
    else if (tui_catalog_tend(&console->catalog))
        end_batch(console);
}

static bool holds_keys(const tui_console *console)
{
    const tui_visit *visit = console->visit;
    return visit != NULL && visit->audit == NULL &&
           nzk_seconds() - visit->task.began < HOLD_SECONDS;
}

/* Milliseconds until the next frame, or -1 if only a key or the end of some work brings one. */
static int frame_period(const tui_console *console)
{
    if (console->catalog.verifying.task.running ||
        (console->visit != NULL && console->visit->task.running))
        return PROGRESS_PERIOD;
    if (console->bench == NULL)
        return -1;
    if (!tui_workbench_is_working(console->bench))
        return WATCH_PERIOD;
    return console->bench->listing.sums.summary.counts.answers > 0 ? PROGRESS_PERIOD : START_PERIOD;
}

/* An event must meet the screen that those before it left, and a click the rows as they are now.
 * Only the last screen is sent. */
static void serve_events(tui_console *console)
{
    bool first = true;
    for (tui_event event; !console->done && !holds_keys(console) && tui_screen_read(&event);) {
        if (event.kind == TUI_EVENT_CLICK || (!first && console->dialog.question == NULL))
            tui_frame_compose(console);
        first = false;
        tui_serve(console, &event);
        if (console->dialog.question == NULL)
            tend(console);
    }
}

void tui_console_run(tui_console *console)
{
    if (console->catalog.count == 1)
        tui_console_open(console, 0, console->verifies_unasked);
    tui_verify_list_unasked(console);
    while (!console->done) {
        tend(console);
        tui_frame_show(console);
        /* Drawing has told the catalog which rows are in sight. */
        if (console->visit == NULL)
            tui_catalog_read_on(&console->catalog);
        tui_screen_wait(frame_period(console), !holds_keys(console));
        tend(console);
        serve_events(console);
    }
}

bool tui_console_free(tui_console *console)
{
    tui_console_close(console);
    bool stopped = tui_task_stop(&console->catalog.verifying.task) &&
                   tui_task_stop(&console->catalog.reading.task) &&
                   tui_task_stop(&console->thread.task);
    for (tui_visit *visit = console->closed; visit != NULL; visit = visit->next)
        stopped = stopped && tui_task_stop(&visit->task);
    if (!stopped)
        return false;
    tui_visits_sweep(&console->closed, &console->catalog);
    if (!tui_workbench_free(console->bench))
        return false;
    tui_thread_clear(&console->thread);
    tui_dialog_close(&console->dialog);
    tui_catalog_free(&console->catalog);
    nzk_auditor_free(console->auditor);
    return true;
}
