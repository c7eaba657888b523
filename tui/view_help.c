/* The keys, from the table of actions, and the words on the screen. */
#include "tui/action.h"
#include "tui/all_views.h"
#include "tui/flow.h"

enum {
    KEYS_WIDTH = 16
};

static const struct {
    const char *word, *meaning;
} glossary[] = {
    {"accepted", "The model you expect gave this answer: every check and layer passed."},
    {"partial", "All that was checked passed, but some layers were not checked."},
    {"rejected", "A check failed. n goes to the layer, and Enter to its details."},
    {"claimed", "The archive says so, and that has not been verified."},
    {"layer", "One step of the model: the embedding, a block or the head."},
    {"joint proof", "One proof of all layers, in place of one for each. It is verified only whole, "
                    "and its failure names no layer."},
    {"boundary", "A commitment to a layer's output, or in format 2 a digest of such. It hides the "
                 "values, and the next layer's "
                 "proof must start from it."},
    {"chain", "Running digests of the boundaries, which tie the layers into one run."},
    {"path", "The hashes that lead from a layer's weight commitments to the model id."},
    {"Fisher share", "How much the model's output depends on a block. It is the provider's claim "
                     "unless you give --fisher."},
    {"receipt",
     "An archive with no proofs yet. The provider proves the layers that you challenge."},
};

static void draw_action(const tui_action *action, tui_page *page)
{
    tui_line line = tui_page_line(page);
    tui_line keys = tui_cell(&line, KEYS_WIDTH - 2);
    char name[16];
    for (size_t i = 0; i < TUI_MOST_KEYS && action->keys[i] != 0; i++)
        tui_print(&keys, TUI_KEY, "%s%s", i > 0 ? " " : "", tui_key_name(name, action->keys[i]));
    tui_flow flow = tui_flow_from(page, line);
    tui_flow_put(&flow, TUI_PLAIN, action->help);
}

/* The keys that work in the view under the help, or the others. */
static void draw_actions(tui_view_id view, bool working, tui_page *page)
{
    const char *group = NULL;
    for (const tui_action *action = tui_actions; action < tui_actions + tui_action_count;
         action++) {
        group = action->group != NULL ? action->group : group;
        if (((action->views & TUI_IN(view)) != 0) != working)
            continue;
        if (group != NULL && !working)
            tui_page_section(page, group);
        group = NULL;
        draw_action(action, page);
    }
}

static void draw(tui_console *console, tui_page *page)
{
    tui_view_id view = tui_view_under_help(console);
    tui_page_scroll_from_here(page);
    tui_page_section(page, "Help: the keys of this view");
    draw_actions(view, true, page);
    tui_paragraph(page, TUI_FAINT,
                  "A click selects a row, a second one opens it, and the wheel scrolls. Tabs, "
                  "keys in the bar and the list's headings can be clicked too.");
    tui_page_section(page, "Words");
    for (size_t i = 0; i < sizeof glossary / sizeof *glossary; i++) {
        tui_flow flow = tui_flow_labelled(page, glossary[i].word, KEYS_WIDTH);
        tui_flow_put(&flow, TUI_PLAIN, glossary[i].meaning);
    }
    draw_actions(view, false, page);
}

const tui_view tui_help_view = {.name = "Help", .draw = draw};
