#include "prover/commands/model_options.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "prover/model/config.h"
#include "src/base/parse.h"
#include "src/terminal/terminal.h"

static const char *text_of(const nzk_bytes *bytes)
{
    return (const char *)bytes->data;
}

static nzk_status add_end_tokens(nzk_provider *provider, const nzk_arguments *arguments,
                                 nzk_error *error)
{
    nzk_description *description = &provider->description;
    nzk_status status = NZK_OK;
    const char *text;
    for (size_t i = 0; status == NZK_OK && (text = nzk_option_text_at(arguments, "end-token", i));
         i++) {
        uint64_t token = 0;
        status = nzk_parse_u64(&token, text, 0, description->vocabulary - 1, error);
        if (status != NZK_OK || nzk_is_end_token(description, (uint32_t)token))
            continue;
        if (provider->key.card != NULL)
            status = nzk_fail(error, NZK_BAD_INPUT, "the card fixes the end tokens");
        else if (!nzk_config_add_end_token(description, (uint32_t)token))
            status = nzk_fail(error, NZK_BAD_INPUT, "a model has at most %d end tokens",
                              NZK_MAX_END_TOKENS);
    }
    return nzk_option_blame(status, "end-token", error);
}

void nzk_warn_of_computation(const nzk_provider *provider)
{
    const nzk_unapplied *unapplied = nzk_checkpoint_unapplied(provider->checkpoint);
    if (unapplied->computation.size > 0)
        nzk_complain("warning: %s: not computed, so results may differ from transformers': %s",
                     provider->source.folder, text_of(&unapplied->computation));
    if (unapplied->own_code)
        nzk_complain("warning: %s: the code that auto_map names is not run; this is the plain %s",
                     provider->source.folder,
                     nzk_architecture_title(provider->description.architecture));
}

static void warn_of_end_token(const nzk_provider *provider, const nzk_unapplied *unapplied)
{
    const nzk_bytes *text = &unapplied->end_token;
    if (unapplied->end_token_failure.message[0] != 0)
        nzk_complain("warning: no end token is looked for in %s",
                     unapplied->end_token_failure.message);
    uint32_t *ids = NULL;
    size_t count = 0;
    if (text->size > 0 &&
        nzk_tokenizer_encode(&ids, &count, provider->tokenizer, text->data, text->size,
                             NZK_ENCODE_PLAIN, NULL) == NZK_OK &&
        count == 1 && !nzk_is_end_token(&provider->description, ids[0]))
        nzk_complain("warning: %s: only %s names the end token %s, so answers go on after it; to "
                     "stop there, %s --end-token %u",
                     provider->source.folder, unapplied->end_token_file, text_of(text),
                     provider->key.card != NULL ? "commit to a new id with" : "give", ids[0]);
    free(ids);
}

nzk_status nzk_apply_model_options(nzk_provider *provider, const nzk_arguments *arguments,
                                   bool speaks, nzk_error *error)
{
    const nzk_unapplied *unapplied = nzk_checkpoint_unapplied(provider->checkpoint);
    if (unapplied->computation.size > 0 && provider->key.card == NULL &&
        !nzk_option_given(arguments, "ignore-settings"))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s: this changes the model, and is not computed: %s; --ignore-settings "
                        "goes on without it",
                        provider->source.folder, text_of(&unapplied->computation));
    nzk_status status = add_end_tokens(provider, arguments, error);
    if (status != NZK_OK || !speaks)
        return status;
    nzk_warn_of_computation(provider);
    if (unapplied->decoding.size > 0)
        nzk_complain("warning: %s: these decoding settings of %s are not applied: %s",
                     provider->source.folder, unapplied->decoding_file,
                     text_of(&unapplied->decoding));
    warn_of_end_token(provider, unapplied);
    return NZK_OK;
}

/* The verifier adds the start token to the archive's text, so it is the text that must lose one. */
void nzk_settle_start_token(nzk_bytes *prompt, const nzk_provider *provider,
                            const nzk_arguments *arguments, const nzk_team *team)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    size_t size = nzk_tokenizer_spelled_start(provider->tokenizer, prompt->data, prompt->size);
    if (size == 0)
        return;
    if (nzk_option_given(arguments, "one-start-token")) {
        prompt->size -= size;
        memmove(prompt->data, prompt->data + size, prompt->size);
        prompt->data[prompt->size] = 0;
    } else if (team->rank == 0 && !atomic_flag_test_and_set(&warned)) {
        nzk_complain("warning: a prompt begins with the start token, and the tokenizer adds a "
                     "second; leave it out, or give --one-start-token");
    }
}
