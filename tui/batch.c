#include "tui/batch.h"

#include <stdlib.h>
#include <string.h>

#include "audit/report/report.h"
#include "src/base/parallel.h"

static const double READING_SECONDS = 0.08;

bool tui_batch_reserve(tui_batch *batch, nzk_auditor *auditor, size_t most)
{
    batch->auditor = auditor;
    batch->entries = calloc(most + 1, sizeof *batch->entries);
    batch->paths = calloc(most + 1, sizeof *batch->paths);
    batch->summaries = calloc(most + 1, sizeof *batch->summaries);
    if (batch->entries != NULL && batch->paths != NULL && batch->summaries != NULL)
        return true;
    tui_batch_clear(batch);
    return false;
}

void tui_batch_add(tui_batch *batch, size_t entry, const char *path)
{
    batch->entries[batch->count] = entry;
    batch->paths[batch->count++] = path;
}

static void publish(tui_batch *batch, size_t index, const nzk_audit *audit)
{
    batch->summaries[index] = tui_summarise(audit);
    batch->ready = index + 1;
}

static void read_some(void *context)
{
    tui_batch *batch = context;
    for (size_t i = 0; i < batch->count && !tui_task_cancelled(&batch->task); i++) {
        nzk_audit *audit = nzk_audit_open(batch->auditor, batch->paths[i]);
        publish(batch, i, audit);
        nzk_audit_free(audit);
        if (nzk_seconds() - batch->task.began > READING_SECONDS)
            break;
    }
}

void tui_batch_read(tui_batch *batch)
{
    tui_task_start(&batch->task, read_some, batch);
}

typedef struct {
    tui_batch *batch;
    nzk_report *report;
} recipients;

static void deliver(void *context, size_t index, const nzk_audit *audit)
{
    const recipients *to = context;
    if (to->report != NULL)
        nzk_report_add(to->report, audit);
    publish(to->batch, index, audit);
}

static void verify_all(void *context)
{
    tui_batch *batch = context;
    recipients to = {.batch = batch};
    nzk_status status = NZK_OK;
    if (batch->report != NULL)
        status = nzk_report_start(&to.report, batch->report, batch->auditor, batch->count,
                                  &batch->error);
    if (status == NZK_OK)
        status = nzk_audit_files(batch->auditor, batch->paths, batch->count, deliver, &to,
                                 &batch->task.control, &batch->error);
    if (status == NZK_OK && to.report != NULL)
        status = nzk_report_finish(to.report, &batch->error);
    nzk_report_free(to.report);
    batch->status = status;
}

void tui_batch_verify(tui_batch *batch, const char *report)
{
    batch->report = report != NULL ? strdup(report) : NULL;
    tui_task_start(&batch->task, verify_all, batch);
}

bool tui_batch_take(tui_summary *out, size_t *entry, tui_batch *batch)
{
    if (batch->stale || batch->taken == batch->ready)
        return false;
    *entry = batch->entries[batch->taken];
    *out = batch->summaries[batch->taken++];
    return true;
}

void tui_batch_abandon(tui_batch *batch)
{
    batch->stale = batch->task.running;
    tui_task_cancel(&batch->task);
}

void tui_batch_clear(tui_batch *batch)
{
    for (size_t i = batch->taken; batch->summaries != NULL && i < batch->ready; i++)
        tui_summary_free(&batch->summaries[i]);
    free(batch->entries);
    free((void *)batch->paths);
    free(batch->summaries);
    free(batch->report);
    *batch = (tui_batch){0};
}
