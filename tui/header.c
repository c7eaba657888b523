#include "tui/header.h"

#include <stdio.h>
#include <string.h>

#include "tui/action.h"
#include "tui/period_header.h"
#include "tui/period_widgets.h"

enum {
    LABEL_WIDTH = 6,
    ROOM_FOR_CLAIMS = 14, /* rows; in fewer, the verdict and the layers come first */
    OTHER_ROWS = 7,       /* that the layers view needs beside the verdict and the layers */
    USUAL_LAYERS = 14,    /* a long verdict leaves room for so many layers */
    LEAST_NAME = 16       /* columns that the title keeps for the archive's name */
};

static void put_list_title(const tui_catalog *catalog, tui_line *line)
{
    char text[PATH_MAX];
    tui_put_last(line, TUI_TITLE, nzk_say_count(catalog->count, "archive").text);
    tui_put(line, TUI_TITLE, "NanoZK  ");
    (void)snprintf(text, sizeof text, "%.*s", (int)catalog->folder_size, catalog->files.paths[0]);
    tui_put_tail(line, TUI_TITLE, text);
}

void tui_draw_title(const tui_console *console, tui_page *page)
{
    tui_line line = tui_page_bar(page, TUI_TITLE);
    const tui_visit *visit = console->visit;
    if (visit == NULL && console->bench != NULL) {
        tui_put_period_title(console->bench, &line);
        return;
    }
    if (visit == NULL) {
        put_list_title(&console->catalog, &line);
        return;
    }
    if (tui_visit_is_readable(visit)) {
        const nzk_audit *audit = visit->audit;
        nzk_phrase facts = nzk_say("format %u   %u layers   %s", audit->format, audit->layer_count,
                                   nzk_say_size(audit->file_size).text);
        const char *warning = audit->receipt ? "a receipt proves nothing " : "";
        if (tui_room(&line) >= LEAST_NAME + tui_width(warning) + tui_width(facts.text))
            tui_put_last(&line, TUI_TITLE, facts.text);
        if (audit->receipt)
            tui_put_last(&line, TUI_TITLE, warning);
    }
    tui_put_tail(&line, TUI_TITLE, visit->path);
}

/* Each tab has its key picked out. With the thread's, 80 columns leave no room for gaps. */
static void draw_tabs(const tui_console *console, tui_page *page, tui_view_id first,
                      tui_view_id last, tui_view_id current)
{
    tui_line line = tui_page_line(page);
    line.column--;
    for (tui_view_id view = first; view <= last; view++) {
        const char *name = console->views[view]->name;
        size_t action = tui_action_showing(view);
        int start = line.column;
        tui_print(&line, view == current ? TUI_SELECTED : TUI_KEY, " %c",
                  tui_actions[action].keys[0]);
        tui_print(&line, view == current ? TUI_SELECTED : TUI_FAINT, " %s ", name);
        tui_page_zone(page, &line, start, TUI_ZONE_ACTION, action);
        tui_skip(&line, last != TUI_THREAD || page->columns > 80);
    }
}

void tui_draw_period_header(const tui_console *console, tui_page *page)
{
    draw_tabs(console, page, TUI_ANSWERS, TUI_LOG, console->bench->view);
    tui_draw_period_state(console->bench, page);
}

static tui_line claim_line(tui_page *page, const char *label, bool claimed)
{
    tui_line line = tui_page_line(page);
    tui_put_cell(&line, LABEL_WIDTH, TUI_FAINT, label);
    if (claimed)
        tui_put_last(&line, TUI_CAUTION, "claimed");
    return line;
}

/* `answer` is NULL outside a period. Inside, the policy says which model is expected and when. */
static void draw_model(const nzk_audit *audit, const nzk_answer *answer, tui_page *page)
{
    nzk_state state = audit->checks[NZK_CHECK_MODEL].state;
    tui_line line = claim_line(page, "Model", state != NZK_STATE_PASSED);
    tui_put_hex(&line, TUI_PLAIN, audit->model_id.bytes, 4, 8);
    tui_put_glyph(&line, TUI_PLAIN, TUI_ELLIPSIS);
    tui_put_hex(&line, TUI_PLAIN, audit->model_id.bytes + sizeof audit->model_id - 2, 2, 4);
    if (answer == NULL)
        tui_print(&line, state == NZK_STATE_FAILED ? TUI_BAD : TUI_PLAIN, "   %s",
                  nzk_say_expected(audit).text);
    else if (answer->findings & 1U << NZK_FINDING_UNDECLARED_MODEL)
        tui_print(&line, TUI_BAD, "   %s, NOT allowed by the policy", answer->model);
    else
        tui_print(&line, TUI_PLAIN, "   %s", answer->model);
    if (audit->description != NULL)
        tui_print(&line, TUI_PLAIN, "   %s", nzk_say_model(audit->description).text);
}

static void draw_claims(const nzk_audit *audit, const nzk_answer *in_period, tui_page *page)
{
    const nzk_statement *statement = audit->statement;
    draw_model(audit, in_period, page);
    /* The label sets the console's words apart from a public prompt that spells them. */
    const nzk_bytes *question = tui_question_in(audit);
    const char *label = question == NULL ? "Hidden" : audit->message_count > 0 ? "Turn" : "Prompt";
    tui_line line = claim_line(page, label, tui_is_claimed(audit));
    if (question != NULL)
        tui_put_bytes(&line, TUI_PLAIN, question->data, question->size);
    else
        tui_print(&line, TUI_FAINT, "a private prompt of %s",
                  nzk_say_count(statement->prompt_length, "token").text);
    const nzk_bytes *answer =
        audit->message_count > 0 && audit->text != NULL ? audit->text : &statement->answer;
    line =
        claim_line(page, statement->answer_length > 0 ? "Answer" : "None", tui_is_claimed(audit));
    if (statement->answer_length == 0)
        tui_put(&line, TUI_FAINT, "it proves the prompt alone, for later turns to continue");
    tui_put_bytes(&line, TUI_PLAIN, answer->data, answer->size);
}

/* The key that gets the auditor further, or NULL. */
static const char *next_step(const tui_console *console)
{
    const nzk_audit *audit = console->visit->audit;
    if (console->bench != NULL && (audit->receipt || tui_lacks_model(console)))
        return NULL;
    if (audit->checks[NZK_CHECK_ANCESTORS].state == NZK_STATE_FAILED && console->view == TUI_LAYERS)
        return "Press T to see which turn is at fault, or p to open the parent.";
    if (tui_lacks_model(console))
        return "Press M to enter a model id or pick a card.";
    if (console->view != TUI_LAYERS || audit->checks[NZK_CHECK_MODEL].state == NZK_STATE_FAILED ||
        audit->checks[NZK_CHECK_CHAIN].state == NZK_STATE_FAILED)
        return NULL;
    if (audit->receipt)
        return "Press w to write a challenge, and C to check the reply.";
    if (tui_lacks_challenge(console))
        return "Some proofs are absent. If this is a reply, C names its challenge.";
    if (audit->verdict != NZK_VERDICT_UNVERIFIED)
        return NULL;
    if (audit->joint != NULL)
        return "Press v to verify the joint proof.";
    return nzk_audit_is_reply(audit) ? "Press v to check it as the reply to the challenge."
                                     : "Press v to verify every layer, or t to choose some.";
}

static void draw_verdict(const tui_console *console, tui_page *page, int lines, bool with_notes)
{
    const nzk_audit *audit = console->visit->audit;
    bool verifying = tui_visit_is_verifying(console->visit);
    const char *step = verifying || console->dialog.question != NULL ? NULL : next_step(console);
    if (verifying && audit->verdict != NZK_VERDICT_REJECTED) {
        tui_draw_progress(page, &console->visit->task, "");
        return;
    }
    tui_flow flow = tui_verdict_badge(page, audit->verdict);
    flow.lines_left = lines - 1;
    flow.cut_mark = console->view != TUI_EVIDENCE ? " e: more" : NULL;
    tui_flow_put(&flow, TUI_STRONG, audit->reason.message);
    nzk_phrase notes[NZK_MAX_NOTES];
    for (size_t i = 0, count = with_notes && step == NULL ? nzk_audit_notes(notes, audit) : 0;
         i < count; i++) {
        tui_flow_break(&flow);
        tui_flow_put(&flow, TUI_PLAIN, notes[i].text);
    }
    if (verifying)
        tui_draw_progress(page, &console->visit->task, "");
    if (step != NULL) {
        flow = tui_flow_labelled(page, "", flow.indent - 1);
        tui_flow_put(&flow, TUI_ACCENT, step);
    }
}

/* The file's own verdict knows nothing of the policy's dates and signers, of the log or of the
 * other files. So where the period says more, its verdict is the one that stands out. */
static bool draw_answer_verdict(const tui_console *console, tui_page *page,
                                const nzk_answer *answer, int lines)
{
    const nzk_audit *audit = console->visit->audit;
    bool receipt = audit->receipt && audit->verdict == NZK_VERDICT_UNVERIFIED;
    bool proof_alone =
        answer->findings == 1U << NZK_FINDING_BAD_PROOF && audit->verdict == NZK_VERDICT_REJECTED;
    /* An answer has no finding of a missing signature until the period has checked it. */
    bool undecided =
        (answer->verdict == NZK_ANSWER_PENDING || answer->verdict == NZK_ANSWER_ERROR) &&
        (audit->verdict == NZK_VERDICT_ACCEPTED || audit->verdict == NZK_VERDICT_PARTIAL);
    if (!receipt && !undecided && (answer->findings == 0 || proof_alone))
        return false;
    tui_flow flow = tui_answer_badge(page, answer->verdict);
    flow.lines_left = lines - 2;
    flow.cut_mark = console->view != TUI_EVIDENCE ? " e: more" : NULL;
    if (answer->findings != 0)
        tui_flow_print(&flow, TUI_BAD, "%s: ", nzk_say_findings(answer->findings).text);
    tui_flow_put(&flow, TUI_STRONG, answer->reason.text);
    if (tui_visit_is_verifying(console->visit)) {
        tui_draw_progress(page, &console->visit->task, "");
        return true;
    }
    if (tui_is_undeclared(console))
        return true;
    tui_line line = tui_flow_labelled(page, "This file", TUI_BADGE_WIDTH).line;
    tui_put(&line, TUI_PLAIN, audit->reason.message);
    return true;
}

/* The rows that the layers leave free, less two for the next step and a message. */
static int verdict_lines(const nzk_audit *audit, int rows)
{
    int layers =
        tui_clamp((int)tui_place_count(audit) + 2, 0, USUAL_LAYERS) + (audit->joint != NULL);
    return tui_clamp(rows - OTHER_ROWS - layers, 3, 8);
}

void tui_draw_header(const tui_console *console, tui_page *page)
{
    int rows = page->rows;
    bool full = console->view == TUI_LAYERS && rows >= ROOM_FOR_CLAIMS;
    draw_tabs(console, page, TUI_LAYERS, tui_has_thread(console) ? TUI_THREAD : TUI_EVIDENCE,
              console->view == TUI_DETAILS ? console->under_details : console->view);
    nzk_answer answer;
    bool in_period = console->bench != NULL && tui_answer_in_sight(&answer, console);
    if (full)
        draw_claims(console->visit->audit, in_period ? &answer : NULL, page);
    /* The verdict keeps two lines, so that the view does not jump when the progress bar goes.
     * The triage view needs that line to show twelve blocks in 24 rows. */
    int least = console->view == TUI_TRIAGE ? 1 : 2, end = page->top + least;
    int lines = full ? verdict_lines(console->visit->audit, rows) : least;
    if (!in_period || !draw_answer_verdict(console, page, &answer, lines))
        draw_verdict(console, page, lines, full);
    if (in_period && full)
        tui_draw_note(page, &answer, 2);
    if (page->top < end)
        page->top = end;
}
