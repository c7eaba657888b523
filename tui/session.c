#include "tui/session.h"

#include <stdlib.h>

#include "tui/summary.h"

static void read_archive(void *context)
{
    tui_session *session = context;
    session->fresh = nzk_audit_open(session->auditor, session->path);
}

static void verify(void *context)
{
    tui_session *session = context;
    session->task.control.thorough = session->thorough;
    session->outcome = nzk_audits_run(&session->audit, 1, &session->task.control);
}

tui_session *tui_session_open(nzk_auditor *auditor, const char *path, size_t entry)
{
    tui_session *session = calloc(1, sizeof *session);
    if (session == NULL)
        return NULL;
    session->auditor = auditor;
    session->path = path;
    session->entry = entry;
    tui_task_start(&session->task, read_archive, session);
    return session;
}

/* A place kept from an earlier archive may not exist in this one. */
static void settle_in(tui_session *session)
{
    const nzk_audit *audit = session->audit;
    if (session->place.layer >= audit->layer_count)
        session->place.layer = audit->layer_count - 1;
    if (audit->layers[session->place.layer].proof_count == 1)
        session->place.half = NZK_WHOLE;
    nzk_error problem;
    if (audit->joint != NULL)
        session->triage_problem = (nzk_error){
            .message =
                "One joint proof covers every layer, and it can be verified only whole. Choosing "
                "some blocks would save no work, and there is nothing left to challenge."};
    else if (nzk_audit_plan_as_told(&session->triage, audit, &problem) != NZK_OK)
        session->triage_problem = problem;
}

tui_news tui_session_tend(tui_session *session)
{
    if (!tui_task_collect(&session->task))
        return TUI_NO_NEWS;
    if (session->audit != NULL)
        return session->outcome == NZK_CANCELLED ? TUI_WAS_CANCELLED : TUI_WAS_VERIFIED;
    session->audit = session->fresh;
    session->fresh = NULL;
    if (tui_session_is_readable(session))
        settle_in(session);
    return TUI_WAS_READ;
}

void tui_session_run(tui_session *session, bool thorough)
{
    session->thorough = thorough;
    tui_task_start(&session->task, verify, session);
}

void tui_session_close(tui_session *session, tui_session **closed)
{
    enum {
        MOST_GOING_ON = 4 /* without a limit, leafing through a folder would fill the memory */
    };
    session->next = *closed;
    *closed = session;
    size_t verifying = 0;
    for (tui_session *each = session; each != NULL; each = each->next)
        if (!tui_session_is_verifying(each) || ++verifying > MOST_GOING_ON)
            tui_task_cancel(&each->task);
}

void tui_sessions_sweep(tui_session **closed, tui_catalog *catalog)
{
    while (*closed != NULL) {
        tui_session *session = *closed;
        bool wanted = !session->outdated && session->era == catalog->era;
        bool verifying = tui_session_is_verifying(session);
        if (!wanted)
            tui_task_cancel(&session->task);
        if (session->task.running && !tui_task_collect(&session->task)) {
            closed = &session->next;
            continue;
        }
        if (wanted && verifying)
            tui_catalog_note(catalog, session->entry, session->audit);
        *closed = session->next;
        nzk_audit_free(session->audit != NULL ? session->audit : session->fresh);
        free(session);
    }
}

bool tui_session_is_readable(const tui_session *session)
{
    return session != NULL && session->audit != NULL && session->audit->statement != NULL;
}

bool tui_session_is_verifying(const tui_session *session)
{
    return session != NULL && session->audit != NULL && session->task.running;
}

bool tui_session_has_triage(const tui_session *session)
{
    return session->triage_problem.message[0] == '\0';
}

const tui_anatomy *tui_session_dissect(tui_session *session, const nzk_audit_proof *proof)
{
    tui_anatomy *parts = &session->anatomies[proof->half];
    if (parts->proof == proof)
        return parts;
    *parts = (tui_anatomy){.proof = proof};
    if (!nzk_audit_sections(parts->sections, session->audit, proof))
        return parts;
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++)
        parts->due_size += parts->sections[i].size;
    parts->section_count = parts->due_size == proof->size ? NZK_PROOF_SECTIONS : 0;
    return parts;
}
