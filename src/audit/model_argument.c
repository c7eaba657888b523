#include "src/audit/model_argument.h"

#include <string.h>

#include "src/base/file.h"
#include "src/base/hex.h"
#include "src/base/text.h"

enum {
    ID_LIKE = 12 /* digits, from which a word was surely meant as an id */
};

bool nzk_is_model_id(nzk_digest *out, const char *text)
{
    return nzk_hex_decode(out->bytes, NULL, sizeof out->bytes, sizeof out->bytes, text, NULL) ==
           NZK_OK;
}

static nzk_status explain_unknown(const char *text, bool names_allowed, nzk_error *error)
{
    size_t size = strlen(text);
    nzk_text_trim(&text, &size);
    if (size == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the model is empty");
    if (size >= ID_LIKE && strspn(text, "0123456789abcdefABCDEF") == size)
        return nzk_fail(error, NZK_BAD_INPUT, "a model id has 64 hex digits, and this has %zu",
                        size);
    return nzk_fail(error, NZK_BAD_INPUT, "\"%.200s\" is not a model id (64 hex digits)%s", text,
                    names_allowed ? ", a card's file or a name in the trust store"
                                  : " or a card's file");
}

nzk_status nzk_model_argument(nzk_digest *id, nzk_card **card, const char *text, bool names_allowed,
                              nzk_error *error)
{
    *card = NULL;
    if (nzk_is_model_id(id, text))
        return NZK_OK;
    if (nzk_is_folder(text))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s is a folder; an auditor needs the model's id or its NAME.card, never "
                        "its weights",
                        text);
    if (!nzk_file_exists(text))
        return explain_unknown(text, names_allowed, error);
    nzk_status status = nzk_card_read(card, text, error);
    if (status == NZK_OK)
        *id = (*card)->id;
    return status;
}
