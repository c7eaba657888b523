#include "tui/period_widgets.h"

#include <inttypes.h>
#include <string.h>

static const struct {
    const char *word;
    tui_style text, badge;
} looks[NZK_ANSWER_VERDICTS] = {
    [NZK_ANSWER_ACCEPTED] = {"ACCEPTED", TUI_GOOD, TUI_BADGE_GOOD},
    [NZK_ANSWER_PARTIAL] = {"PARTIAL", TUI_CAUTION, TUI_BADGE_CAUTION},
    [NZK_ANSWER_UNPROVED] = {"UNPROVED", TUI_ACCENT, TUI_BADGE},
    [NZK_ANSWER_REJECTED] = {"REJECTED", TUI_BAD, TUI_BADGE_BAD},
    [NZK_ANSWER_ERROR] = {"ERROR", TUI_BAD, TUI_BADGE_BAD},
    [NZK_ANSWER_PENDING] = {"PENDING", TUI_FAINT, TUI_BADGE},
};

tui_style tui_answer_style(nzk_answer_verdict verdict)
{
    return looks[verdict].text;
}

tui_flow tui_answer_badge(tui_page *page, nzk_answer_verdict verdict)
{
    return tui_badge(page, looks[verdict].badge, looks[verdict].word);
}

void tui_put_answer_name(tui_line *line, int columns, const char *id, const char *path)
{
    tui_line cell = tui_cell(line, columns);
    if (id != NULL && id[0] != '\0') {
        tui_put_tail(&cell, TUI_PLAIN, id);
    } else if (path != NULL) {
        const char *slash = strrchr(path, '/');
        tui_put_tail(&cell, TUI_FAINT, slash != NULL ? slash + 1 : path);
    }
}

void tui_put_answer_time(tui_line *line, int columns, int64_t time)
{
    enum {
        YEAR = sizeof "2026-" - 1,
        DAY = sizeof "2026-03-01" - 1
    };
    nzk_phrase text = nzk_say_time(time);
    text.text[DAY] = ' ';
    text.text[TUI_LONG_TIME_WIDTH] = '\0';
    tui_put_cell(line, columns, TUI_PLAIN,
                 time == NZK_NO_TIME ? "" : text.text + (columns < TUI_LONG_TIME_WIDTH ? YEAR : 0));
}

/* As in the list of archives, capitals are for a verdict that some check has given. */
void tui_put_answer_verdict(tui_line *line, nzk_answer_verdict verdict)
{
    bool quiet = verdict == NZK_ANSWER_UNPROVED || verdict == NZK_ANSWER_PENDING;
    tui_put_cell(line, TUI_VERDICT_WIDTH, looks[verdict].text,
                 quiet ? nzk_answer_verdict_name(verdict) : looks[verdict].word);
}

void tui_put_answer_signs(tui_line *line, const nzk_answer *answer, bool selected)
{
    tui_put_margin(line, answer->marked, selected);
    tui_put(line, TUI_GOOD, answer->reviewed ? tui_glyph_text(TUI_TICK) : " ");
    tui_put(line, TUI_KEY, answer->note[0] != '\0' ? "#" : " ");
    tui_skip(line, 1);
}

void tui_draw_note(tui_page *page, const nzk_answer *answer, int most_lines)
{
    if (answer->note[0] == '\0')
        return;
    tui_flow flow = tui_flow_labelled(page, "Note", TUI_BADGE_WIDTH);
    flow.lines_left = most_lines - 1;
    tui_flow_put(&flow, TUI_ACCENT, answer->note);
}

void tui_draw_checkpoint(tui_page *page, const nzk_period_log *log)
{
    tui_flow flow = tui_fact(
        page, "Checkpoint", "%" PRIu64 " %s%s%s, ", log->size, log->size == 1 ? "entry" : "entries",
        log->signed_by_policy ? " of " : "", log->signed_by_policy ? log->origin : "");
    tui_flow_put(&flow, log->signed_by_policy ? TUI_GOOD : TUI_CAUTION,
                 log->signed_by_policy ? "signed by the policy's key"
                                       : "NOT signed by a key of the policy");
    if (log->since != NZK_NO_ENTRY)
        tui_flow_print(&flow, TUI_PLAIN, "; it extends the one of %" PRIu64, log->since);
    if (!log->sound)
        tui_flow_put(&flow, TUI_BAD, "; REWRITTEN, as f explains");
    /* Any other origin is a sentence of its writer's choice, so it comes after all of ours. */
    if (!log->signed_by_policy)
        tui_flow_print(&flow, TUI_PLAIN, "; it claims to be of \"%s\"", log->origin);
}
