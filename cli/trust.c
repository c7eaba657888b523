/* nzk trust */
#include "formats/trust.h"

#include <string.h>

#include "audit/model_argument.h"
#include "cli/commands.h"
#include "cli/show.h"
#include "src/base/json.h"

static const nzk_option only_json[] = {NZK_OPTION_JSON, NZK_OPTIONS_END};

static void show_entry(const nzk_trust *trust, const nzk_trusted *entry, bool json)
{
    bool has_card = nzk_trust_has_card(trust, &entry->id);
    if (json) {
        nzk_print_json(json_pack("{so so sb}", "name", nzk_json_string(entry->name), "model_id",
                                 nzk_json_hex(&entry->id, sizeof entry->id), "card", has_card));
        return;
    }
    nzk_print(stdout, "%s  %-7s  ", nzk_say_digest(&entry->id).text, has_card ? "card" : "id only");
    nzk_print_escaped(stdout, entry->name, strlen(entry->name), 0);
    nzk_print(stdout, "\n");
}

/* With a name, only that entry. */
static nzk_status show_store(const char *name, bool json, nzk_error *error)
{
    nzk_trust trust = {0};
    nzk_status status = nzk_trust_load(&trust, error);
    if (status != NZK_OK)
        return status;
    const nzk_trusted *only = name != NULL ? nzk_trust_find_name(&trust, name) : NULL;
    for (size_t i = 0; i < trust.count; i++)
        if (name == NULL || &trust.models[i] == only)
            show_entry(&trust, &trust.models[i], json);
    if (trust.count == 0 && !json && nzk_is_terminal(stdout))
        nzk_complain("the trust store is empty; add a model with `nzk trust add NAME ID|CARD`");
    nzk_trust_free(&trust);
    return NZK_OK;
}

static int add(const nzk_arguments *arguments)
{
    const char *name = arguments->operands[0];
    nzk_error error;
    nzk_digest id;
    nzk_card *card;
    nzk_status status = nzk_model_argument(&id, &card, arguments->operands[1], false, &error);
    if (status == NZK_OK)
        status = nzk_trust_add(name, &id, card, &error);
    if (status == NZK_OK)
        status = show_store(name, nzk_option_given(arguments, "json"), &error);
    nzk_card_free(card);
    return nzk_exit_code(status, &error);
}

static int list(const nzk_arguments *arguments)
{
    nzk_error error;
    return nzk_exit_code(show_store(NULL, nzk_option_given(arguments, "json"), &error), &error);
}

static int remove_name(const nzk_arguments *arguments)
{
    nzk_error error;
    nzk_status status = nzk_trust_remove(arguments->operands[0], &error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(json_pack("{so}", "removed", nzk_json_string(arguments->operands[0])));
    return nzk_exit_code(status, &error);
}

const nzk_command cli_trust_add = {
    .name = "trust add",
    .operands = "NAME ID|CARD",
    .summary = "trust a model, so that its archives verify with no --model",
    .details = "With a card, thin archives verify too. A name never gets another id: remove it "
               "first. The store is in $XDG_CONFIG_HOME/nzk, or ~/.config/nzk.",
    .least_operands = 2,
    .most_operands = 2,
    .options = only_json,
    .run = add,
};

const nzk_command cli_trust_list = {
    .name = "trust list",
    .operands = "",
    .summary = "list the trusted models",
    .options = only_json,
    .run = list,
};

const nzk_command cli_trust_remove = {
    .name = "trust remove",
    .operands = "NAME",
    .summary = "stop trusting a model",
    .least_operands = 1,
    .most_operands = 1,
    .options = only_json,
    .run = remove_name,
};
