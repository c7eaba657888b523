#include "tui/view.h"

#include "tui/console.h"

const tui_view *tui_view_of(tui_view_id id)
{
    static const tui_view *const views[TUI_VIEW_COUNT] = {
        [TUI_ARCHIVES] = &tui_archives_view,   [TUI_LAYERS] = &tui_layers_view,
        [TUI_STATEMENT] = &tui_statement_view, [TUI_CHAIN] = &tui_chain_view,
        [TUI_MERKLE] = &tui_merkle_view,       [TUI_TRIAGE] = &tui_triage_view,
        [TUI_EVIDENCE] = &tui_evidence_view,   [TUI_DETAILS] = &tui_details_view,
        [TUI_UNREAD] = &tui_unread_view,       [TUI_HELP] = &tui_help_view,
    };
    return views[id];
}

tui_view_id tui_view_under_help(const tui_console *console)
{
    if (console->session == NULL)
        return TUI_ARCHIVES;
    return tui_session_is_readable(console->session) ? console->view : TUI_UNREAD;
}

tui_view_id tui_view_shown(const tui_console *console)
{
    return console->shows_help ? TUI_HELP : tui_view_under_help(console);
}

tui_items tui_layer_items(const tui_console *console)
{
    return (tui_items){console->session->audit->layer_count, console->session->place.layer};
}

void tui_select_layer(tui_console *console, size_t layer)
{
    console->session->place = (tui_place){(uint32_t)layer, NZK_WHOLE};
}
