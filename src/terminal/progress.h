/* The program's one progress bar, on standard error. Any thread may call these. Off a terminal
 * they print nothing. */
#ifndef NZK_TERMINAL_PROGRESS_H
#define NZK_TERMINAL_PROGRESS_H

#include <stddef.h>

/* Replaces any bar that is showing. The label is copied: "Proving layers". */
void nzk_progress_start(const char *label, size_t total);
void nzk_progress_set(size_t done);
void nzk_progress_advance(size_t more);

/* Wipes the bar so that a line can be printed; the next update draws it again. */
void nzk_progress_hide(void);

/* Wipes the bar for good. */
void nzk_progress_end(void);

#endif
