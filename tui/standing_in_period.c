#include "tui/standing_in_period.h"

#include <inttypes.h>

#include "tui/period_widgets.h"

/* A finding may lie with any of the answer's files. */
static void draw_findings(nzk_period *period, const nzk_answer *answer, tui_page *page)
{
    nzk_period_file file;
    for (uint32_t row = answer->row; row != NZK_NO_ROW; row = file.next) {
        nzk_period_file_at(&file, period, row);
        for (nzk_finding_kind kind = 0; kind < NZK_FINDING_KINDS; kind++) {
            nzk_period_finding finding;
            if (!(answer->findings & 1U << kind) ||
                !nzk_period_finding_at(&finding, period, (nzk_finding_key){kind, row, 0}))
                continue;
            tui_flow flow = tui_flow_labelled(page, "Finding", TUI_LABEL_WIDTH);
            tui_flow_print(&flow, TUI_BAD, "%s: ", nzk_finding_name(kind));
            tui_flow_put(&flow, TUI_PLAIN, finding.reason.message);
        }
    }
}

static void draw_claims(const nzk_answer *answer, tui_page *page)
{
    if (answer->model[0] != '\0')
        tui_fact(page, "Model", "%s", answer->model);
    if (answer->signer_only_claimed)
        tui_fact(page, "Signer", "only claimed: %s", answer->signer);
    else if (answer->signer[0] != '\0')
        tui_fact(page, "Signer", "%s", answer->signer);
    if (answer->claimed != NZK_NO_TIME)
        tui_fact(page, "Claimed time", "%s", nzk_say_time(answer->claimed).text);
    if (answer->stamped != NZK_NO_TIME)
        tui_fact(page, "Stamped", "it existed by %s", nzk_say_time(answer->stamped).text);
    else
        tui_fact(page, "Stamped", "by no authority of the policy");
}

void tui_draw_standing_in_period(nzk_period *period, uint32_t row, tui_page *page)
{
    nzk_answer answer;
    nzk_period_file file;
    nzk_period_answer(&answer, period, row);
    nzk_period_file_at(&file, period, row);
    tui_page_section(page, "The answer, held to the policy");
    tui_flow flow = tui_flow_labelled(page, "Verdict", TUI_LABEL_WIDTH);
    tui_flow_put(&flow, tui_answer_style(answer.verdict), nzk_answer_verdict_name(answer.verdict));
    if (answer.findings == 0)
        tui_flow_print(&flow, TUI_PLAIN, ". %s", answer.reason.text);
    draw_findings(period, &answer, page);
    draw_claims(&answer, page);
    if (file.entry != NZK_NO_ENTRY)
        tui_fact(page, "In the log", "this file is entry %" PRIu64, file.entry);
    if (answer.challenge != NZK_NOT_CHALLENGED)
        tui_fact(page, "Challenge", "%s",
                 answer.challenge == NZK_CHALLENGE_ANSWERED ? "answered" : "it has no good reply");
    if (answer.file_count > 1)
        tui_fact(page, "Files", "%u, such as a receipt and its later proofs", answer.file_count);
    if (answer.note[0] != '\0') {
        flow = tui_flow_labelled(page, "Note", TUI_LABEL_WIDTH);
        tui_flow_put(&flow, TUI_ACCENT, answer.note);
    }
}
