#include "tui/statement.h"
#include "tui/widgets.h"

typedef struct {
    const char *name;
    const nzk_bytes *text;
    const uint32_t *tokens;
    uint32_t count;
} passage;

/* False if the tokenizer has not been loaded. */
static bool draw_pieces(const nzk_audit *audit, tui_page *page, const passage *part)
{
    nzk_bytes piece = {0};
    bool known = part->count > 0 && nzk_audit_token_bytes(&piece, audit, part->tokens[0]);
    tui_flow flow = known ? tui_flow_quoted(page) : (tui_flow){0};
    for (uint32_t i = 0; known && i < part->count; i++) {
        piece.size = 0;
        nzk_audit_token_bytes(&piece, audit, part->tokens[i]);
        tui_flow_need(&flow, tui_measure(piece.data, piece.size, page->columns) + 1);
        tui_flow_bytes(&flow, TUI_PLAIN, piece.data, piece.size);
        tui_flow_put(&flow, TUI_KEY, tui_glyph_text(TUI_DOWN));
        if (piece.size > 0 && piece.data[piece.size - 1] == '\n' && i + 1 < part->count)
            tui_flow_break(&flow);
    }
    nzk_bytes_free(&piece);
    return known;
}

static void draw_ids(tui_page *page, const passage *part)
{
    tui_flow flow = tui_flow_labelled(page, "Token ids", TUI_LABEL_WIDTH);
    for (uint32_t i = 0; i < part->count; i++)
        tui_flow_print(&flow, TUI_PLAIN, "%u ", part->tokens[i]);
}

static void draw_heading(const nzk_audit *audit, tui_page *page, const passage *part)
{
    nzk_phrase title = nzk_say("%s, %s%s", part->name, nzk_say_count(part->count, "token").text,
                               tui_is_claimed(audit) ? ", claimed" : "");
    tui_page_section(page, title.text);
}

/* The text stays beside the tokens: in a false archive the two may differ. */
static void draw_passage(const nzk_audit *audit, tui_page *page, const passage *part,
                         bool with_tokens)
{
    draw_heading(audit, page, part);
    tui_flow flow = tui_flow_quoted(page);
    tui_flow_bytes(&flow, TUI_PLAIN, part->text->data, part->text->size);
    if (!with_tokens || part->tokens == NULL)
        return;
    tui_page_line(page);
    if (!draw_pieces(audit, page, part))
        tui_paragraph(page, TUI_FAINT, "The boundaries show once the model's tokenizer is loaded.");
    draw_ids(page, part);
}

static void draw_prompt(const nzk_audit *audit, tui_page *page, bool with_tokens)
{
    const nzk_statement *statement = audit->statement;
    passage prompt = {statement->private_prompt ? "Private prompt" : "Prompt", audit->prompt,
                      audit->prompt_tokens, statement->prompt_length};
    if (audit->prompt != NULL) {
        draw_passage(audit, page, &prompt, with_tokens);
    } else {
        draw_heading(audit, page, &prompt);
        tui_paragraph(page, TUI_PLAIN,
                      "The archive holds only a commitment to it, so the proofs can show only that "
                      "some prompt of this length gave the answer. Verifying with --opening FILE "
                      "checks the prompt and shows it.");
    }
    if (statement->private_prompt)
        tui_draw_digest(page, "Commitment", TUI_PLAIN, &statement->prompt_commitment);
}

/* These stay the provider's word under any verdict: a proof binds them and cannot confirm them. */
static void draw_labels(const nzk_statement *statement, tui_page *page)
{
    tui_page_section(page, "The request, as the provider claims it");
    tui_fact(page, "Claimed time", "%s", statement->claimed_time);
    tui_flow flow = tui_flow_labelled(page, "Id", TUI_LABEL_WIDTH);
    if (statement->id[0] == '\0')
        tui_flow_put(&flow, TUI_FAINT, "none");
    else
        tui_flow_print(&flow, TUI_PLAIN, "\"%s\"", statement->id);
}

void tui_draw_statement(const nzk_audit *audit, tui_page *page, bool with_tokens)
{
    const nzk_statement *statement = audit->statement;
    draw_prompt(audit, page, with_tokens);
    passage answer = {"Answer", &statement->answer, statement->answer_tokens,
                      statement->answer_length};
    draw_passage(audit, page, &answer, with_tokens);

    if (statement->format == 2)
        draw_labels(statement, page);
    tui_page_section(page, tui_is_claimed(audit) ? "Settings, claimed" : "Settings");
    tui_fact(page, "Decoding", "%s", nzk_say_settings(statement).text);
    tui_fact(page, "The answer", "%s", nzk_say_stop(statement).text);
    if (statement->settings.nonce_size > 0)
        tui_fact_hex(page, "Nonce", statement->settings.nonce, statement->settings.nonce_size);
    else
        tui_fact(page, "Nonce", "none, so the answer may have been made for an earlier request");
    tui_fact(page, "Blocks",
             statement->split ? "proved in two halves, attention and MLP" : "proved whole");
    tui_draw_digest(page, "Salt", TUI_PLAIN, statement->salt);
}
