/* A period at a glance. The chart and the lines of the models and signers share one axis. */
#include <inttypes.h>
#include <string.h>

#include "tui/all_views.h"
#include "tui/commands.h"
#include "tui/period_widgets.h"

enum {
    GUTTER = TUI_LABEL_WIDTH, /* columns before the first bar */
    WIDEST_STEP = 5,
    OTHER_LINES = 20, /* that the view usually needs beside the chart's bars */
    MOST_USES = 12    /* lines of models, and of signers; a cheat may make any number up */
};

static const tui_glyph shades[NZK_ANSWER_VERDICTS] = {
    [NZK_ANSWER_ACCEPTED] = TUI_SHADE_FULL,  [NZK_ANSWER_PARTIAL] = TUI_SHADE_HALF,
    [NZK_ANSWER_UNPROVED] = TUI_SHADE_LIGHT, [NZK_ANSWER_REJECTED] = TUI_SHADE_CROSS,
    [NZK_ANSWER_ERROR] = TUI_SHADE_ALARM,    [NZK_ANSWER_PENDING] = TUI_SHADE_DOT};

typedef struct {
    const tui_chart *chart;
    int step, thickness; /* columns from one bar to the next, and of a bar */
    size_t selected;
} axis;

/* True if it had to be cut. */
static bool draw_conclusion(const nzk_period_summary *summary, tui_page *page, int lines)
{
    tui_flow flow = tui_verdict_badge(page, summary->counts.verdict);
    flow.lines_left = lines - 1;
    flow.cut_mark = " rest below";
    tui_flow_put(&flow, TUI_STRONG, summary->conclusion.message);
    return flow.cut;
}

static void put_cell_of(tui_line *line, const axis *x, const int *cells, int level)
{
    tui_line cell = *line;
    tui_skip(line, x->step);
    for (int i = 0; i < NZK_ANSWER_VERDICTS; i++) {
        nzk_answer_verdict verdict = tui_verdict_order[i];
        level -= cells[verdict];
        if (level < 0) {
            tui_repeat(&cell, tui_answer_style(verdict), shades[verdict], x->thickness);
            return;
        }
    }
}

static void draw_bars(const axis *x, tui_page *page, int height)
{
    int cells[TUI_MOST_BARS][NZK_ANSWER_VERDICTS];
    for (size_t bar = 0; bar < x->chart->count; bar++)
        tui_chart_stack(cells[bar], x->chart, bar, height);
    for (int level = height - 1; level >= 0; level--) {
        tui_line line = tui_page_line(page);
        tui_put_cell_right(&line, GUTTER - 2, TUI_FAINT,
                           level == height - 1   ? nzk_say("%zu", x->chart->tallest).text
                           : level == height / 2 ? "answers"
                                                 : "");
        tui_line rule = line;
        rule.column--;
        tui_put_glyph(&rule, TUI_FAINT, TUI_DOWN);
        for (size_t bar = 0; bar < x->chart->count; bar++)
            put_cell_of(&line, x, cells[bar], level);
    }
}

/* Dates at even steps, and a pointer under the selected bar. */
static void draw_axis(const axis *x, tui_page *page)
{
    enum {
        LABEL = sizeof "03-01" - 1,
        YEAR = sizeof "2026-" - 1
    };
    tui_line line = tui_flow_labelled(page, "", GUTTER - 1).line;
    tui_put_glyph(&line, TUI_FAINT, TUI_CORNER_BOTTOM);
    tui_line dates = tui_flow_labelled(page, "", GUTTER).line;
    size_t every = (size_t)(LABEL + 2 + x->step) / (size_t)x->step;
    every = every > 1 && every < 7 && x->chart->count > 14 ? 7 : every;
    for (size_t bar = 0; bar < x->chart->count; bar++) {
        int start = line.column;
        if (bar % every == 0 && dates.end - start >= LABEL) {
            dates.column = start;
            tui_put(&dates, TUI_FAINT, nzk_say_day(x->chart->bars[bar].span.first).text + YEAR);
        }
        tui_repeat(&line, TUI_KEY, TUI_POINT_UP, bar == x->selected ? x->thickness : 0);
        tui_repeat(&line, TUI_FAINT, TUI_ACROSS, start + x->step - line.column);
        tui_page_zone(page, &line, start, TUI_ZONE_CHOICE, bar);
    }
}

/* The selected bar in figures, which also says what each shade means. */
static void draw_legend(const axis *x, const nzk_period_counts *counts, tui_page *page)
{
    const tui_bar *bar = &x->chart->bars[x->selected];
    tui_line line = tui_page_line(page);
    tui_put_cell(&line, GUTTER - 2, TUI_KEY, nzk_say_day(bar->span.first).text);
    tui_flow flow = tui_flow_from(page, line);
    if (bar->span.last - bar->span.first >= NZK_DAY)
        tui_flow_print(&flow, TUI_KEY, "to %s  ", nzk_say_day(bar->span.last).text);
    for (int i = 0; i < NZK_ANSWER_VERDICTS; i++) {
        nzk_answer_verdict verdict = tui_verdict_order[i];
        nzk_phrase figure =
            nzk_say(" %zu %s", bar->verdicts[verdict], nzk_answer_verdict_name(verdict));
        if (counts->verdicts[verdict] == 0)
            continue;
        tui_flow_need(&flow, 1 + tui_width(figure.text));
        tui_put_glyph(&flow.line, tui_answer_style(verdict), shades[verdict]);
        tui_put(&flow.line, bar->verdicts[verdict] > 0 ? TUI_PLAIN : TUI_FAINT, figure.text);
        tui_skip(&flow.line, 2);
    }
}

/* A line from its first answer to its last. Its words go after it, before it or on it. */
static void draw_use(const axis *x, const nzk_period_use *use, const char *noun, tui_page *page)
{
    tui_style style = use->in_policy ? TUI_BAR : TUI_BAD;
    bool named = use->name[0] != '\0';
    nzk_phrase claimed = {""};
    if (use->only_claimed > 0)
        claimed = nzk_say(" (%zu only claimed)", use->only_claimed);
    nzk_phrase words =
        nzk_say(" %s %s: %zu%s%s ", named ? noun : "no", named ? use->name : noun, use->answers,
                claimed.text, use->in_policy || !named ? "" : ", not in the policy");
    tui_line line = tui_page_line(page);
    int origin = line.column + GUTTER, start = origin, end = origin, width = tui_width(words.text);
    if (x->chart->count > 0 && use->times.first != NZK_NO_TIME) {
        start += x->step * (int)tui_chart_bar_at(x->chart, use->times.first);
        end += x->step * (int)tui_chart_bar_at(x->chart, use->times.last) + x->thickness;
    }
    tui_line bar = line;
    tui_skip(&bar, start - bar.column);
    tui_repeat(&bar, style, TUI_ACROSS_HEAVY, end - start);
    int at = start - width >= line.column - 1 ? start - width
             : end + width <= line.end        ? end
                                              : start + 2;
    line.column--;
    tui_skip(&line, at - line.column);
    tui_put(&line, use->in_policy ? TUI_PLAIN : TUI_BAD, words.text);
}

static void draw_uses(const axis *x, const nzk_period_use *uses, size_t count, const char *noun,
                      tui_page *page)
{
    for (size_t i = 0; i < count && i < MOST_USES; i++)
        draw_use(x, &uses[i], noun, page);
    if (count > MOST_USES)
        tui_fact(page, "", "and %zu more; the report lists every %s", count - MOST_USES, noun);
}

static void draw_days(tui_workbench *bench, tui_page *page)
{
    const nzk_period_summary *summary = &bench->listing.sums.summary;
    tui_chart *chart = &bench->chart;
    int room = page->columns - GUTTER - 3;
    tui_chart_make(chart, summary, room);
    axis x = {.chart = chart, .step = 1, .thickness = 1};
    if (chart->count > 0) {
        if (!bench->has_day)
            bench->day = chart->bars[0].span.first;
        x.step = tui_clamp(room / (int)chart->count, 1, WIDEST_STEP);
        x.thickness = x.step > 1 ? x.step - 1 : 1;
        x.selected = tui_chart_bar_at(chart, bench->day);
        draw_bars(&x, page, tui_clamp(tui_page_height(page) - OTHER_LINES, 5, 12));
        draw_axis(&x, page);
        draw_legend(&x, &summary->counts, page);
    }
    draw_uses(&x, summary->models, summary->model_count, "model", page);
    draw_uses(&x, summary->signers, summary->signer_count, "signer", page);
}

static void put_stamp(tui_flow *flow, const nzk_period_stamp *stamp)
{
    tui_flow_print(flow, TUI_PLAIN, "%s, of %" PRIu64 " entries, ", nzk_say_time(stamp->time).text,
                   stamp->size);
    if (strcmp(stamp->standing, "lapsed") == 0)
        tui_flow_put(flow, TUI_CAUTION, "lapsed: a certificate ran out with no renewal");
    else
        tui_flow_print(flow, stamp->trusted ? TUI_GOOD : TUI_CAUTION, "%s%s", stamp->standing,
                       stamp->trusted ? "" : ", so only claimed");
}

static void draw_log_in_short(const nzk_period_log *log, tui_page *page)
{
    tui_draw_checkpoint(page, log);
    if (log->stamp_count == 0) {
        tui_fact(page, "Stamps", "none");
        return;
    }
    tui_flow flow = tui_fact(page, "Stamps", "%zu; the last is ", log->stamp_count);
    put_stamp(&flow, &log->stamps[log->stamp_count - 1]);
}

static void draw_log(const nzk_period_log *log, tui_page *page)
{
    tui_page_section(page, "The log");
    tui_fact(page, "Folder", "%s", log->folder);
    tui_draw_digest(page, "Root", TUI_PLAIN, &log->root);
    for (size_t i = 0; i < log->stamp_count; i++) {
        tui_flow flow = tui_flow_labelled(page, nzk_say("Stamp %zu", i + 1).text, TUI_LABEL_WIDTH);
        put_stamp(&flow, &log->stamps[i]);
        tui_flow_break(&flow);
        tui_flow_print(&flow, TUI_FAINT, "by %s", log->stamps[i].authority);
    }
}

static void draw_scope(const tui_workbench *bench, tui_page *page)
{
    const nzk_period_options *options = nzk_period_options_of(bench->period);
    tui_page_section(page, "This audit");
    const nzk_period_counts *counts = &bench->listing.sums.summary.counts;
    tui_fact(page, "Scope", "%s in %s", nzk_say_count(counts->answers, "answer").text,
             nzk_say_count(counts->files, "file").text);
    if (counts->outside > 0)
        tui_fact(page, "Left out", "%s outside the dates",
                 nzk_say_count(counts->outside, "answer").text);
    tui_fact(page, "Policy", "%s", options->policy);
    tui_fact(page, "Session", "%s",
             options->session != NULL ? options->session
                                      : "none, so results and notes last only until you quit");
    nzk_bytes command = {0};
    nzk_period_command(&command, bench->period, NULL);
    tui_flow flow = tui_flow_labelled(page, "To repeat", TUI_LABEL_WIDTH);
    tui_flow_bytes(&flow, TUI_PLAIN, command.data, command.size);
    nzk_bytes_free(&command);
}

static void draw(tui_console *console, tui_page *page)
{
    tui_workbench *bench = console->bench;
    const nzk_period_summary *summary = &bench->listing.sums.summary;
    bool roomy = tui_page_height(page) > OTHER_LINES + 5;
    tui_page_scroll_from_here(page);
    bool cut =
        summary->conclusion.message[0] != '\0' && draw_conclusion(summary, page, roomy ? 8 : 2);
    tui_page_skip(page, roomy);
    draw_days(bench, page);
    tui_page_skip(page, roomy);
    nzk_period_log log;
    for (uint32_t i = 0; nzk_period_log_at(&log, bench->period, i); i++)
        draw_log_in_short(&log, page);
    if (cut) {
        tui_page_section(page, "The conclusion in full");
        tui_paragraph(page, TUI_PLAIN, summary->conclusion.message);
    }
    if (summary->gap_count > 0)
        tui_page_section(page, "What this audit does not show");
    for (size_t i = 0; i < summary->gap_count; i++) {
        tui_flow flow = tui_flow_labelled(page, "-", 2);
        tui_flow_put(&flow, TUI_PLAIN, summary->gaps[i].text.message);
    }
    for (uint32_t i = 0; nzk_period_log_at(&log, bench->period, i); i++)
        draw_log(&log, page);
    draw_scope(bench, page);
}

const tui_view tui_overview_view = {.name = "Overview", .draw = draw, .choose = tui_choose_day};
