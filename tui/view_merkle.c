/* The tree of the model's id, lying on its side: the root is at the top left, each node is on the
 * row of its first leaf, and the chosen layer's path is heavy. */
#include <string.h>

#include "src/statement/merkle.h"
#include "tui/all_views.h"
#include "tui/commands.h"
#include "tui/widgets.h"

enum {
    LEAF_WIDTH = 29,   /* columns that a row needs to the right of the tree */
    LEAST_FOR_IDS = 10 /* lines; in fewer, the tree comes first */
};

/* The subtree over the leaves [first, end). */
typedef struct {
    size_t first, end;
} subtree;

static bool holds(subtree tree, size_t leaf)
{
    return leaf >= tree.first && leaf < tree.end;
}

static int depth_of(size_t leaves)
{
    return leaves < 2 ? 0 : 1 + depth_of(nzk_merkle_split(leaves));
}

static void put_branch(tui_line *line, bool on_path, tui_glyph light, tui_glyph heavy)
{
    tui_put_glyph(line, on_path ? TUI_KEY : TUI_FAINT, on_path ? heavy : light);
}

/* Two columns of a leaf's row, for one node above it. Returns the child that holds the leaf. */
static subtree put_node(tui_line *line, subtree node, size_t leaf, size_t chosen)
{
    size_t middle = node.first + nzk_merkle_split(node.end - node.first);
    subtree left = {node.first, middle}, right = {middle, node.end};
    subtree child = leaf < middle ? left : right;
    bool turns = holds(right, chosen);
    if (leaf == node.first)
        put_branch(line, holds(node, chosen), TUI_TEE_DOWN,
                   turns ? TUI_TEE_TURNING : TUI_TEE_PASSING);
    else if (leaf < middle)
        put_branch(line, turns, TUI_DOWN, TUI_DOWN_HEAVY);
    else if (leaf == middle)
        put_branch(line, turns, TUI_CORNER_BOTTOM, TUI_CORNER_HEAVY);
    else
        tui_skip(line, 1);
    if (leaf == child.first)
        put_branch(line, holds(child, chosen), TUI_ACROSS, TUI_ACROSS_HEAVY);
    else
        tui_skip(line, 1);
    return child;
}

static void put_tree(tui_line *line, size_t leaves, size_t leaf, size_t chosen)
{
    int end = line->column + 2 * depth_of(leaves);
    for (subtree node = {0, leaves}; node.end - node.first > 1;)
        node = put_node(line, node, leaf, chosen);
    while (line->column < end && tui_room(line) > 0)
        put_branch(line, leaf == chosen, TUI_ACROSS, TUI_ACROSS_HEAVY);
}

static void put_leaf(tui_line *line, const nzk_audit *audit, uint32_t index)
{
    const nzk_audit_layer *layer = &audit->layers[index];
    tui_put_layer(line, audit, index);
    if (layer->path_state == NZK_STATE_SKIPPED) {
        tui_put(line, TUI_FAINT, "no card");
        return;
    }
    tui_put_digest(line, 7, TUI_PLAIN, &layer->leaf);
    bool good = layer->path_state == NZK_STATE_PASSED;
    tui_put(line, good ? TUI_PLAIN : TUI_BAD, good ? "ok" : "BAD");
}

static void draw_ids(const nzk_audit *audit, tui_page *page)
{
    bool expected = audit->expected_from != NZK_EXPECTED_NONE;
    bool same = memcmp(&audit->expected_id, &audit->model_id, sizeof(nzk_digest)) == 0;
    tui_style style = !expected ? TUI_PLAIN : same ? TUI_GOOD : TUI_BAD;
    if (expected)
        tui_draw_digest(page, "Expected id", style, &audit->expected_id);
    else
        tui_fact(page, "Expected id", "none given");
    tui_draw_digest(page, "Archive's id", style, &audit->model_id);
    tui_line line = tui_page_line(page);
    tui_put_rule(&line, !expected ? "The id is only claimed"
                        : same    ? "The ids are the same"
                                  : "The ids DIFFER");
}

static void draw_path(const nzk_audit *audit, uint32_t index, tui_page *side)
{
    const nzk_audit_layer *layer = &audit->layers[index];
    bool known = layer->path_state != NZK_STATE_SKIPPED;
    tui_line line = tui_page_line(side);
    int digest = tui_clamp((tui_room(&line) - 9) / 2, 5, 64);
    tui_print(&line, TUI_STRONG, "The path of layer %u", index);
    line = tui_page_line(side);
    tui_put_cell(&line, 5, TUI_HEADING, "Side");
    tui_put_cell(&line, digest, TUI_HEADING, "Sibling");
    tui_put_cell(&line, digest, TUI_HEADING, "Hash so far");
    line = tui_page_line(side);
    tui_put_cell(&line, 7 + digest, TUI_FAINT, "the leaf");
    if (known)
        tui_put_digest(&line, digest, TUI_PLAIN, &layer->leaf);
    for (size_t step = 0; step < layer->path_length; step++) {
        line = tui_page_line(side);
        tui_put_cell(&line, 5, TUI_FAINT,
                     !known                         ? ""
                     : layer->sibling_is_left[step] ? "left"
                                                    : "right");
        tui_put_digest(&line, digest, TUI_PLAIN, &layer->siblings[step]);
        if (known)
            tui_put_digest(&line, digest, TUI_PLAIN, &layer->nodes[step]);
    }
    tui_page_line(side);
    tui_paragraph(side, tui_state_style(layer->path_state), tui_say_path(layer->path_state));
    if (known) {
        tui_flow flow = tui_flow_from(side, tui_page_line(side));
        tui_flow_print(&flow, TUI_FAINT, "The leaf covers the commitments to %zu rows of weights.",
                       layer->weight_rows);
    }
}

static void draw(tui_console *console, tui_page *page)
{
    const nzk_audit *audit = console->session->audit;
    size_t leaves = (size_t)audit->layer_count + 1, chosen = console->session->place.layer + 1;
    if (tui_page_height(page) >= LEAST_FOR_IDS)
        draw_ids(audit, page);
    tui_page side = tui_page_side(page, 2 * depth_of(leaves) + LEAF_WIDTH + 1);
    draw_path(audit, console->session->place.layer, &side);

    tui_page_scroll_from_here(page);
    for (size_t leaf = 0; leaf < leaves; leaf++) {
        tui_line line =
            leaf > 0 ? tui_page_item(page, leaf - 1, leaf == chosen) : tui_page_line(page);
        tui_put_margin(&line, false, leaf == chosen);
        put_tree(&line, leaves, leaf, chosen);
        if (leaf > 0)
            put_leaf(&line, audit, (uint32_t)leaf - 1);
        else
            tui_print(&line, TUI_FAINT, "%*sdescription", TUI_INDEX_WIDTH + 2, "");
    }
}

const tui_view tui_merkle_view = {
    .name = "Merkle", .draw = draw, .items = tui_layer_items, .select = tui_select_layer};
