/* Work on many archives, off the drawing thread: reading them for the list, or verifying them. */
#ifndef NZK_TUI_BATCH_H
#define NZK_TUI_BATCH_H

#include "tui/summary.h"
#include "tui/task.h"

/* Starts as {0}. The steps: reserve, add, read or verify, take until it is over, clear. */
typedef struct {
    tui_task task;
    nzk_auditor *auditor;
    size_t count;
    size_t *entries; /* the caller's numbers */
    const char **paths;
    tui_summary *summaries;
    atomic_size_t ready; /* so many summaries are written */
    size_t taken;
    bool stale;   /* the expectations have changed since it began */
    char *report; /* the file that it writes, or NULL */
    nzk_status status;
    nzk_error error;
} tui_batch;

bool tui_batch_reserve(tui_batch *batch, nzk_auditor *auditor, size_t most);
void tui_batch_add(tui_batch *batch, size_t entry, const char *path);

/* Reads for a moment only, so that the next batch can follow the cursor. */
void tui_batch_read(tui_batch *batch);
/* Verifies as `nzk verify` does, and writes a report unless `report` is NULL. */
void tui_batch_verify(tui_batch *batch, const char *report);

/* Hands over the next summary, if one is ready. */
bool tui_batch_take(tui_summary *out, size_t *entry, tui_batch *batch);

/* Cancels it, and withholds all that has not been taken. */
void tui_batch_abandon(tui_batch *batch);

/* Its task may not be running. */
void tui_batch_clear(tui_batch *batch);

#endif
