/* The list of a period's answers. */
#include <string.h>

#include "tui/all_views.h"
#include "tui/commands.h"
#include "tui/period_widgets.h"

enum {
    GAP = 2,
    SIGNS_WIDTH = 3,
    FOOT_LINES = 7,
    SMALL_FOOT_LINES = 3,
    MOST_ROWS = 128, /* that the period is asked to take first */
    WIDE = 130       /* columns; from here a time has its year, and a reason is a sentence */
};

static const struct {
    const char *heading;
    int least;
    int share; /* of the columns that are left over */
} columns[NZK_ORDERS] = {
    [NZK_BY_ID] = {"Id", 6, 0},           [NZK_BY_TIME] = {"Time", TUI_SHORT_TIME_WIDTH, 0},
    [NZK_BY_MODEL] = {"Model", 6, 0},     [NZK_BY_SIGNER] = {"Signer", 6, 0},
    [NZK_BY_VERDICT] = {"Verdict", 8, 0}, [NZK_BY_REASON] = {"Reason", 12, 1},
    [NZK_BY_PROMPT] = {"Question", 9, 3}, [NZK_BY_ANSWER] = {"Answer", 12, 2},
    [NZK_BY_NOTE] = {"Note", 20, 1},
};

static int widest_name(const nzk_policy_list *list, int most)
{
    int width = 8; /* the start of an id that the policy does not name */
    for (size_t i = 0; i < list->count; i++)
        width = tui_clamp(tui_width(list->entries[i].name), width, most);
    return width;
}

static int wish_of(const tui_workbench *bench, nzk_answer_order column, int screen)
{
    const nzk_policy *policy = nzk_period_policy(bench->period);
    if (column == NZK_BY_ID)
        return tui_clamp(bench->id_width, columns[column].least, screen / 4);
    if (column == NZK_BY_TIME && screen >= WIDE)
        return TUI_LONG_TIME_WIDTH;
    if (column == NZK_BY_MODEL || column == NZK_BY_SIGNER)
        return widest_name(column == NZK_BY_MODEL ? &policy->models : &policy->signers, screen / 7);
    if (column == NZK_BY_REASON && screen >= 100)
        return sizeof "undeclared-model" - 1;
    return columns[column].least;
}

/* Columns get room in the order of their worth, and the one that is sorted by always does. One that
 * gets none has a width of 0. */
static void lay_out(int widths[NZK_ORDERS], const tui_workbench *bench, int screen)
{
    const nzk_answer_order by_worth[] = {
        NZK_BY_ID,     NZK_BY_VERDICT, bench->listing.arrangement.order,
        NZK_BY_TIME,   NZK_BY_REASON,  NZK_BY_MODEL,
        NZK_BY_PROMPT, NZK_BY_SIGNER,  NZK_BY_ANSWER,
        NZK_BY_NOTE};
    int room = screen - 2 - SIGNS_WIDTH + GAP, shares = 0;
    memset(widths, 0, NZK_ORDERS * sizeof *widths);
    for (size_t i = 0; i < sizeof by_worth / sizeof *by_worth; i++) {
        nzk_answer_order column = by_worth[i];
        int wish = wish_of(bench, column, screen);
        bool needless = column == NZK_BY_NOTE && bench->listing.arrangement.order != column &&
                        (screen < WIDE || bench->listing.sums.summary.counts.noted == 0);
        if (column == NZK_BY_ROW || widths[column] > 0 || wish + GAP > room || needless)
            continue;
        widths[column] = wish;
        room -= wish + GAP;
        shares += columns[column].share;
    }
    for (nzk_answer_order column = NZK_BY_ID; column < NZK_ORDERS && shares > 0; column++)
        if (widths[column] > 0) {
            int extra = room * columns[column].share / shares;
            widths[column] += extra;
            room -= extra;
            shares -= columns[column].share;
        }
}

static void draw_headings(const tui_arrangement *how, tui_page *page, const int *widths)
{
    tui_line line = tui_page_line(page);
    for (nzk_answer_order column = 0; column < NZK_ORDERS; column++) {
        if (column != NZK_BY_ROW && widths[column] == 0)
            continue;
        int start = line.column;
        tui_line cell = tui_cell(&line, column == NZK_BY_ROW ? SIGNS_WIDTH - GAP : widths[column]);
        tui_page_zone(page, &line, start, TUI_ZONE_CHOICE, column);
        tui_put(&cell, TUI_HEADING, column == NZK_BY_ROW ? "" : columns[column].heading);
        cell.end = line.column;
        if (column == how->order && (column != NZK_BY_ROW || how->descending))
            tui_put_glyph(&cell, TUI_KEY, how->descending ? TUI_POINT_UP : TUI_POINT_DOWN);
    }
}

static void put_reason(tui_line *cell, const nzk_answer *answer)
{
    if (answer->findings != 0) {
        tui_put(cell, TUI_BAD, nzk_say_findings(answer->findings).text);
        if (tui_room(cell) > 12)
            tui_print(cell, TUI_PLAIN, ": %s", answer->reason.text);
    } else if (answer->verdict == NZK_ANSWER_ERROR) {
        tui_put(cell, TUI_PLAIN, answer->reason.text);
    } else if (answer->verdict == NZK_ANSWER_UNPROVED) {
        tui_put(cell, TUI_FAINT, "a receipt");
    } else if (answer->verdict != NZK_ANSWER_PENDING) {
        tui_print(cell, TUI_FAINT, "%u/%u layers", answer->layers_proved, answer->layer_count);
    }
}

/* The console's own words are in its accent, which no archive's text can have. */
static void put_question(tui_line *cell, const nzk_answer *answer, tui_style style)
{
    if (answer->parent != NZK_NO_ROW)
        tui_print(cell, TUI_ACCENT, "%s ", tui_glyph_text(TUI_FOLLOWS));
    tui_put(cell, answer->prompt_hidden ? TUI_ACCENT : style,
            answer->prompt_hidden ? "(private)" : answer->prompt);
}

/* The mark comes first, so that a narrow cell cannot cut it off. */
static void put_signer(tui_line *line, const nzk_answer *answer)
{
    bool claimed = answer->signer_only_claimed;
    tui_print(line, claimed ? TUI_CAUTION : TUI_PLAIN, "%s%s", claimed ? "?" : "", answer->signer);
}

static void put_column(tui_line *line, const nzk_answer *answer, nzk_answer_order column, int width)
{
    tui_style style = answer->verdict == NZK_ANSWER_ACCEPTED ? TUI_PLAIN : TUI_FAINT;
    tui_line cell = tui_cell(line, width);
    if (column == NZK_BY_ID)
        tui_put_answer_name(&cell, width, answer->id, answer->path);
    else if (column == NZK_BY_TIME)
        tui_put_answer_time(&cell, width, answer->time);
    else if (column == NZK_BY_VERDICT)
        tui_put_answer_verdict(&cell, answer->verdict);
    else if (column == NZK_BY_REASON)
        put_reason(&cell, answer);
    else if (column == NZK_BY_PROMPT)
        put_question(&cell, answer, style);
    else if (column == NZK_BY_ANSWER)
        tui_put(&cell, style, answer->answer);
    else if (column == NZK_BY_NOTE)
        tui_put(&cell, TUI_ACCENT, answer->note);
    else if (column == NZK_BY_MODEL)
        tui_put(&cell, TUI_PLAIN, answer->model);
    else
        put_signer(&cell, answer);
}

static void draw_search(const tui_listing *listing, tui_page *page)
{
    const char *filter = listing->arrangement.filter;
    if (filter[0] == '\0' && listing->filter_problem.message[0] == '\0')
        return;
    tui_line line = tui_page_line(page);
    if (listing->filter_problem.message[0] != '\0')
        tui_put(&line, TUI_CAUTION, listing->filter_problem.message);
    else if (listing->rearranged)
        tui_print(&line, TUI_FAINT, "Searching for \"%s\"", filter);
    else
        tui_print(&line, TUI_ACCENT, "%zu of %zu match \"%s\"", listing->rows.count,
                  listing->sums.summary.counts.answers, filter);
}

static void put_facts(tui_line *line, const nzk_answer *answer)
{
    if (answer->time != NZK_NO_TIME)
        tui_print(line, TUI_PLAIN, "%s%s  ", nzk_say_time(answer->time).text,
                  answer->time == answer->stamped ? " stamped" : "");
    tui_print(line, TUI_PLAIN, "%s  ", answer->model);
    if (answer->signer_only_claimed)
        tui_print(line, TUI_CAUTION, "in the name of %s  ", answer->signer);
    else if (answer->signer[0] != '\0')
        tui_print(line, TUI_PLAIN, "by %s  ", answer->signer);
    if (answer->remembered)
        tui_put(line, TUI_CAUTION, "remembered  ");
    if (answer->challenge != NZK_NOT_CHALLENGED)
        tui_put(line, TUI_FAINT, "challenged  ");
    if (answer->file_count > 1)
        tui_print(line, TUI_FAINT, "%u files", answer->file_count);
}

static tui_items items(const tui_console *console)
{
    return (tui_items){console->bench->listing.rows.count, console->bench->listing.cursor};
}

static void draw_selected(const tui_console *console, tui_page *page, int lines)
{
    nzk_answer answer;
    nzk_period_answer(&answer, console->bench->period,
                      tui_listing_selected(&console->bench->listing));
    tui_page foot = tui_start_foot(page, lines, answer.path, items(console));
    bool noted = answer.note[0] != '\0';
    tui_flow flow = tui_answer_badge(&foot, answer.verdict);
    flow.lines_left = lines == FOOT_LINES ? 2 - noted : !noted;
    tui_flow_put(&flow, TUI_PLAIN, answer.reason.text);
    tui_draw_note(&foot, &answer, tui_page_height(&foot) - 3 > 1 ? 2 : 1);
    tui_line line = tui_flow_labelled(&foot, "Claims", TUI_BADGE_WIDTH).line;
    put_facts(&line, &answer);
    line = tui_flow_labelled(&foot, answer.prompt_hidden ? "Hidden" : "Question", TUI_BADGE_WIDTH)
               .line;
    put_question(&line, &answer, TUI_PLAIN);
    line = tui_flow_labelled(&foot, "Answer", TUI_BADGE_WIDTH).line;
    tui_put(&line, TUI_PLAIN, answer.answer);
}

/* The ids' column only grows, so that the others stand still while the list scrolls. */
static void look_ahead(tui_workbench *bench, tui_page page)
{
    const nzk_rows *rows = &bench->listing.rows;
    size_t first, end, pending = 0;
    uint32_t hurried[MOST_ROWS];
    tui_page_visible(&page, rows->count, &first, &end);
    for (size_t i = first; i < end; i++) {
        nzk_answer answer;
        nzk_period_answer(&answer, bench->period, rows->rows[i]);
        const char *slash = strrchr(answer.path, '/');
        const char *name = answer.id[0] != '\0' ? answer.id
                           : slash != NULL      ? slash + 1
                                                : answer.path;
        bench->id_width = tui_clamp(tui_width(name), bench->id_width, NZK_MAX_ID);
        if (answer.verdict == NZK_ANSWER_PENDING && pending < MOST_ROWS)
            hurried[pending++] = answer.row;
    }
    if (pending > 0 && bench->listing.sums.summary.counts.marked == 0)
        nzk_period_hurry(bench->period, hurried, pending);
}

static void draw(tui_console *console, tui_page *page)
{
    tui_workbench *bench = console->bench;
    const tui_listing *listing = &bench->listing;
    draw_search(listing, page);
    int height = tui_page_height(page), widths[NZK_ORDERS];
    if (listing->rows.count > 0 && height > 2 * SMALL_FOOT_LINES)
        draw_selected(console, page, height > 2 * FOOT_LINES ? FOOT_LINES : SMALL_FOOT_LINES);
    look_ahead(bench, *page);
    lay_out(widths, bench, page->columns);
    draw_headings(&listing->arrangement, page, widths);

    size_t first, end;
    tui_page_start_rows(page, listing->rows.count, listing->cursor, &first, &end);
    for (size_t i = first; i < end; i++) {
        nzk_answer answer;
        nzk_period_answer(&answer, bench->period, listing->rows.rows[i]);
        tui_line line = tui_page_item(page, i, i == listing->cursor);
        tui_put_answer_signs(&line, &answer, i == listing->cursor);
        for (nzk_answer_order column = NZK_BY_ID; column < NZK_ORDERS; column++)
            if (widths[column] > 0)
                put_column(&line, &answer, column, widths[column]);
    }
    tui_page_skip(page, listing->rows.count - end);
}

static void select_row(tui_console *console, size_t row)
{
    console->bench->listing.cursor = row;
}

const tui_view tui_answers_view = {.name = "Answers",
                                   .draw = draw,
                                   .items = items,
                                   .select = select_row,
                                   .choose = tui_choose_answer_order};
