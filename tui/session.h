/* The archive that is open: its audit, the work on it, and the auditor's place in it. */
#ifndef NZK_TUI_SESSION_H
#define NZK_TUI_SESSION_H

#include "src/statement/merkle.h"
#include "tui/catalog.h"
#include "tui/place.h"
#include "tui/task.h"

/* A proof, and what its bytes are made of: no sections without a card, or at a wrong length. */
typedef struct {
    const nzk_audit_proof *proof;
    size_t section_count, due_size;
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
} tui_anatomy;

typedef struct tui_session {
    nzk_auditor *auditor;
    const char *path;
    size_t entry;     /* in the catalog */
    nzk_audit *audit; /* NULL until it has been read */
    bool verify_once_read;
    bool thorough; /* the run at hand goes on after a failure */
    unsigned era;  /* the catalog's, when this was opened */
    bool outdated; /* it is closed, and the list must not take its results */
    tui_task task;

    tui_place place;
    bool marked[NZK_MAX_LAYERS][2]; /* [layer][proof] */
    nzk_triage triage;              /* drawn, unless triage_problem has a message */
    nzk_error triage_problem;

    tui_anatomy anatomies[NZK_MLP_HALF + 1]; /* the last one shown of each nzk_half */

    nzk_audit *fresh; /* these two are the task's until it is collected */
    nzk_status outcome;
    struct tui_session *next; /* among the closed ones */
} tui_session;

typedef enum {
    TUI_NO_NEWS,
    TUI_WAS_READ,
    TUI_WAS_VERIFIED,
    TUI_WAS_CANCELLED
} tui_news;

/* Starts to read the archive. The path must outlive the session. NULL when memory runs out. */
tui_session *tui_session_open(nzk_auditor *auditor, const char *path, size_t entry);

/* Takes in the work that has ended. */
tui_news tui_session_tend(tui_session *session);

/* Checks what the audit has been asked for; see nzk_audit_control for `thorough`. No work may be
 * running. */
void tui_session_run(tui_session *session, bool thorough);

/* Puts the session on a list, where the latest few verifications go on. */
void tui_session_close(tui_session *session, tui_session **closed);
/* Frees those on the list whose work has ended, and gives the catalog what they found. */
void tui_sessions_sweep(tui_session **closed, tui_catalog *catalog);

/* Measuring a long text's proof is too slow to repeat for every frame, so the result is kept. */
const tui_anatomy *tui_session_dissect(tui_session *session, const nzk_audit_proof *proof);

/* If not, triage_problem says why. */
bool tui_session_has_triage(const tui_session *session);

/* Both take NULL. */
bool tui_session_is_readable(const tui_session *session);
bool tui_session_is_verifying(const tui_session *session);

#endif
