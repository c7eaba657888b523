/* The HTML report's frame, its escaping, and its picture of the chain. */
#include <string.h>

#include "audit/report/html.h"
#include "config.h"
#include "src/base/escape.h"

static const char style[] =
    ":root{color-scheme:light dark;--ink:#1c2330;--soft:#59647a;--rule:#d5dae3;--panel:#f4f6f9;"
    "--good:#11703a;--bad:#b3261e;--half:#8a5a00;--bar:#5577b5}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e3e7ee;--soft:#9aa5b8;--rule:#3a4252;"
    "--panel:#1e232c;--good:#5fd08b;--bad:#ff8a80;--half:#f0bd55;--bar:#7c9bd6}}\n"
    "body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);max-width:60rem;margin:2rem auto;"
    "padding:0 1rem;display:flex;flex-direction:column;overflow-wrap:anywhere}\n"
    "h1{font-size:1.5rem;margin:0 0 1rem;order:-2}h2{font-size:1.1rem;margin:1.8rem 0 .4rem}\n"
    "table{border-collapse:collapse;width:100%}.wide{overflow-x:auto}\n"
    "th,td{text-align:left;vertical-align:top;padding:.3rem .9rem .3rem 0;"
    "border-top:1px solid var(--rule)}\n"
    "th{color:var(--soft);font-weight:500;white-space:nowrap}tbody th{width:10rem}\n"
    ".wide td,td.state{white-space:nowrap}.wide td.why{white-space:normal}td.state{width:4.5rem}\n"
    ".wide .number{text-align:right}code,pre,svg text{font:13px ui-monospace,monospace}\n"
    "pre{white-space:pre-wrap;margin:0;padding:.5rem .7rem;background:var(--panel);"
    "unicode-bidi:plaintext}\n"
    ".verdict{border-left:.4rem solid;background:var(--panel);padding:.7rem 1rem}\n"
    ".verdict strong{font-size:1.3rem}.verdict p{color:var(--ink);margin:.25rem 0 0}\n"
    ".tally{order:-1;margin-bottom:1rem}details{border-top:1px solid var(--rule);padding:.4rem 0}\n"
    "details[open]{padding-bottom:2rem}summary{cursor:pointer;margin-bottom:.3rem}\n"
    "summary strong{display:inline-block;width:6.5rem}\n"
    ".accepted,.passed{color:var(--good)}.rejected,.failed,.error{color:var(--bad)}\n"
    ".partial,.absent{color:var(--half)}.unverified,.skipped,.running,.none,small,footer"
    "{color:var(--soft)}.checked{color:var(--ink)}\n"
    ".bar{display:inline-block;height:.6rem;margin-right:.4rem;background:var(--bar)}\n"
    "svg{width:100%;height:auto}svg rect{fill:var(--panel);stroke:currentColor;stroke-width:1.5}\n"
    "svg path{fill:none;stroke:currentColor;stroke-width:1.5}\n"
    "svg text{fill:currentColor;text-anchor:middle;font-size:12px}\n"
    "svg .after{stroke-dasharray:4 3}footer{margin-top:2rem}\n";

void nzk_html_text(nzk_bytes *out, const void *data, size_t size, unsigned escape_flags)
{
    nzk_bytes shown = {0};
    nzk_escape(&shown, data, size, escape_flags);
    out->failed |= shown.failed;
    for (size_t i = 0; i < shown.size; i++) {
        if (strchr("<>&\"'", shown.data[i]) != NULL)
            nzk_bytes_printf(out, "&#%d;", shown.data[i]);
        else
            nzk_bytes_append(out, &shown.data[i], 1);
    }
    nzk_bytes_free(&shown);
}

void nzk_html_string(nzk_bytes *out, const char *text)
{
    nzk_html_text(out, text, strlen(text), 0);
}

void nzk_html_start(nzk_bytes *out)
{
    nzk_bytes_printf(out,
                     "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                     "<meta http-equiv=\"Content-Security-Policy\" "
                     "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width\">\n"
                     "<title>NanoZK audit report</title>\n<style>\n%s</style>\n</head>\n<body>\n"
                     "<h1>NanoZK audit report</h1>\n",
                     style);
}

/* The tally is known last, and the style sheet moves it to the top. */
void nzk_html_finish(nzk_bytes *out, const nzk_report_page *page)
{
    nzk_verdict worst = nzk_verdict_worst(page->verdicts);
    if (page->archives != 1)
        nzk_bytes_printf(out, "<div class=\"verdict tally %s\"><strong>%s</strong></div>\n",
                         nzk_verdict_name(worst), nzk_say_tally(page->verdicts).text);
    nzk_bytes_printf(out,
                     "<footer>Audited at %s with %s %s. This page is a record, not a proof: to "
                     "check it, run its command on the archive.</footer>\n</body>\n</html>\n",
                     page->time, PACKAGE_NAME, PACKAGE_VERSION);
}

enum {
    BOXES_A_ROW = 8,
    BOX_WIDTH = 94,
    BOX_HEIGHT = 62,
    STEP_X = 118,
    STEP_Y = 90,
    MARGIN = 20
};

/* Place 0 is the chain's fixed start, and place l + 1 is layer l. */
static void draw_box(nzk_bytes *out, uint32_t place, const char *style_class, const char *title,
                     const nzk_digest *digest, const char *state)
{
    uint32_t x = MARGIN + place % BOXES_A_ROW * STEP_X, y = 2 + place / BOXES_A_ROW * STEP_Y;
    uint32_t middle = x + BOX_WIDTH / 2;
    nzk_bytes_printf(out,
                     "<g class=\"%s\"><rect x=\"%u\" y=\"%u\" width=\"%d\" height=\"%d\" rx=\"6\"/>"
                     "<text x=\"%u\" y=\"%u\">%s</text><text x=\"%u\" y=\"%u\">%s</text>"
                     "<text x=\"%u\" y=\"%u\">%s</text>",
                     style_class, x, y, BOX_WIDTH, BOX_HEIGHT, middle, y + 18, title, middle,
                     y + 35, nzk_say_hex(digest, 4).text, middle, y + 52, state);
    if (place > 0 && place % BOXES_A_ROW == 0)
        nzk_bytes_printf(out, "<path d=\"M%d %uh12v%dH%uV%uh14m-6-4l6 4l-6 4\"/>",
                         MARGIN + (BOXES_A_ROW - 1) * STEP_X + BOX_WIDTH,
                         y - STEP_Y + BOX_HEIGHT / 2, STEP_Y / 2, x - 14, y + BOX_HEIGHT / 2);
    else if (place > 0)
        nzk_bytes_printf(out, "<path d=\"M%u %uH%um-6-4l6 4l-6 4\"/>", x - STEP_X + BOX_WIDTH,
                         y + BOX_HEIGHT / 2, x);
    nzk_bytes_printf(out, "</g>\n");
}

void nzk_html_chain(nzk_bytes *out, const nzk_audit *audit)
{
    nzk_bytes_printf(out,
                     "<h2>Chain</h2>\n<svg role=\"img\" aria-label=\"The chain of layers\" "
                     "viewBox=\"0 0 %d %u\">\n",
                     BOXES_A_ROW * STEP_X + MARGIN,
                     audit->layer_count / BOXES_A_ROW * STEP_Y + BOX_HEIGHT + 4);
    draw_box(out, 0, "none", "start", &audit->chain_start, "fixed");
    for (uint32_t index = 0; index < audit->layer_count; index++) {
        const nzk_audit_layer *layer = &audit->layers[index];
        const char *state = nzk_state_name(layer->state);
        const char *style_class =
            layer->state == NZK_STATE_PASSED && audit->verdict != NZK_VERDICT_ACCEPTED ? "checked"
                                                                                       : state;
        if (layer->link != NZK_LINK_OK) {
            style_class = layer->link == NZK_LINK_BROKEN ? "failed" : "skipped after";
            state = layer->link == NZK_LINK_BROKEN ? "BROKEN LINK" : "after break";
        }
        draw_box(out, index + 1, style_class,
                 nzk_say("%u %s", index, nzk_layer_kind_name(layer->kind)).text,
                 &layer->chain_stored, state);
    }
    nzk_bytes_printf(out, "</svg>\n<small>Each box has a layer's stored digest, which must follow "
                          "from the digest before and the layer's boundary commitment, and the "
                          "state of its proof.</small>\n");
}
