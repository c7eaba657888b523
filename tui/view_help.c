/* The keys, from the table of actions, and the words on the screen. */
#include "tui/action.h"
#include "tui/all_views.h"
#include "tui/flow.h"

enum {
    KEYS_WIDTH = 16
};

typedef struct {
    const char *word, *meaning;
} entry;

/* The words are keys here. */
static const entry steps[] = {
    {"O", "Read the overview: the conclusion, and the period day by day."},
    {"f", "Go through the findings. Enter opens one and q comes back; # writes a note, and x ticks "
          "it as reviewed."},
    {"D  w", "Receipts prove nothing yet. Choose a sample of them, write its challenges, and send "
             "that folder to the provider."},
    {"C", "When the provider's replies have come, check them."},
    {"r", "Write the report, which includes your notes. Q quits."},
    {NULL, NULL},
};

static const entry searches[] = {
    {"verdict:", "accepted, partial, unproved, rejected, error or pending"},
    {"finding:", "a kind, such as bad-proof, or any"},
    {"model: signer:", "a name from the policy"},
    {"id: note:", "part of the id, or of your note"},
    {"prompt: answer:", "part of the text, as in prompt:\"my claim\""},
    {"from: to:", "a day or a month in UTC, as in from:2026-03-10 to:2026-03"},
    {"is:", "marked, reviewed, unreviewed, noted, remembered, challenged or answered"},
    {"-field:", "the opposite, as in -verdict:unproved"},
    {NULL, NULL},
};

static const entry period_words[] = {
    {"finding", "Something that is wrong with an answer, the log or a reply."},
    {"unproved", "A receipt with no finding. No layer is proved, so its answer may be false."},
    {"?signer", "The archive names this signer, and the signature is not known to hold."},
    {"answer", "One run of the model. Its receipt and its later proofs are several files, each an "
               "entry of the log."},
    {"remembered", "A result that the session kept, for the same bytes, policy and verifier."},
    {"session", "The file of --session. It keeps results, notes, marks, reviews and where your "
                "challenges are."},
    {"checkpoint", "The log's size and the root of its tree, signed by the provider."},
    {"stamp", "An authority's word that the log existed by then. It is current while the "
              "authority's certificate holds."},
    {NULL, NULL},
};

static const entry glossary[] = {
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
    {"manifest", "The part of an archive that states its claim and every boundary."},
    {"C1 to C4", "The checks of the model's id, the chain, the layers' proofs, and the texts."},
    {"ancestor", "An earlier turn whose proofs this one builds on. It must pass too."},
    {"pinned", "You gave all that a sample depends on, so the provider could not draw again."},
    {NULL, NULL},
};

static void draw_entries(const entry *entries, tui_page *page)
{
    for (; entries->word != NULL; entries++) {
        tui_flow flow = tui_flow_labelled(page, entries->word, KEYS_WIDTH);
        tui_flow_put(&flow, TUI_PLAIN, entries->meaning);
    }
}

static void draw_steps(tui_page *page)
{
    tui_page_section(page, "Help: an audit from start to finish");
    for (const entry *step = steps; step->word != NULL; step++) {
        tui_line line = tui_page_line(page);
        tui_print(&line, TUI_FAINT, "%d.  ", (int)(step - steps) + 1);
        tui_put_cell(&line, 4, TUI_KEY, step->word);
        tui_flow flow = tui_flow_from(page, line);
        tui_flow_put(&flow, TUI_PLAIN, step->meaning);
    }
}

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
static void draw_actions(const tui_console *console, bool working, tui_page *page)
{
    tui_view_id view = tui_view_under_help(console);
    const char *group = NULL;
    for (const tui_action *action = tui_actions; action < tui_actions + tui_action_count;
         action++) {
        group = action->group != NULL ? action->group : group;
        if (!tui_action_exists(action, console) ||
            tui_action_works(action, console, view) != working)
            continue;
        if (group != NULL && !working)
            tui_page_section(page, group);
        group = NULL;
        draw_action(action, page);
    }
}

static void draw(tui_console *console, tui_page *page)
{
    bool period = console->bench != NULL, with_steps = period && console->visit == NULL;
    tui_page_scroll_from_here(page);
    if (with_steps)
        draw_steps(page);
    tui_page_section(page, with_steps ? "The keys of this view" : "Help: the keys of this view");
    draw_actions(console, true, page);
    tui_paragraph(page, TUI_FAINT,
                  "A click selects a row, a second one opens it, and the wheel scrolls. Tabs, "
                  "keys in the bar and the list's headings can be clicked too.");
    if (period) {
        tui_page_section(page, "Searching with /, where every word must hold");
        draw_entries(searches, page);
    }
    tui_page_section(page, "Words");
    if (period)
        draw_entries(period_words, page);
    draw_entries(glossary, page);
    draw_actions(console, false, page);
}

const tui_view tui_help_view = {.name = "Help", .draw = draw};
