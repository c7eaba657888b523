#include "audit/model_argument.h"

#include <string.h>

#include "formats/identify.h"
#include "formats/trust.h"
#include "src/base/file.h"
#include "src/base/hex.h"
#include "src/base/text.h"
#include "src/options/options.h"

enum {
    ID_DIGITS = 2 * sizeof(nzk_digest),
    ID_LIKE = 8,        /* digits, from which a word was meant as an id; the console's list has 8 */
    ID_FILE_MOST = 1024 /* bytes: an id and some white space, even in UTF-32 */
};

bool nzk_is_model_id(nzk_digest *out, const char *text)
{
    return nzk_hex_decode(out->bytes, NULL, sizeof out->bytes, sizeof out->bytes, text, NULL) ==
           NZK_OK;
}

/* The number of digits, if the text is hex digits with perhaps an ellipsis among them; else 0. */
static size_t count_id_digits(const char *text)
{
    static const char hex[] = "0123456789abcdefABCDEF";
    size_t size = strlen(text);
    nzk_text_trim(&text, &size);
    size_t first = strspn(text, hex), gap = strspn(text + first, "\u2026.~");
    size_t last = strspn(text + first + gap, hex);
    return first + gap + last == size ? first + last : 0;
}

static nzk_status explain_digits(size_t digits, nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "a model id has 64 hex digits, and this has %zu%s",
                    digits,
                    digits >= ID_DIGITS
                        ? ""
                        : ". A short form is not enough, as a provider could search for another "
                          "model whose id has the same few digits; give the whole id that was "
                          "published, or the card");
}

static bool is_id_like(size_t digits)
{
    return digits >= ID_LIKE && digits != ID_DIGITS;
}

static nzk_status explain_unknown(const char *text, bool names_allowed, nzk_error *error)
{
    size_t digits = count_id_digits(text), size = strlen(text);
    nzk_text_trim(&text, &size);
    if (size == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the model is empty");
    if (is_id_like(digits))
        return explain_digits(digits, error);
    return nzk_fail(error, NZK_BAD_INPUT, "\"%.200s\" is not a model id (64 hex digits)%s", text,
                    names_allowed ? ", a card's file or a name in the trust store"
                                  : " or a card's file");
}

/* The text of a small regular file, or else {0}. A pipe is left unread, for the card's reader. */
static nzk_bytes read_small_text(const char *path)
{
    nzk_bytes text;
    if (nzk_read_start(&text, path, ID_FILE_MOST + 1) &&
        (text.size > ID_FILE_MOST || nzk_identify(text.data, text.size) != NZK_FILE_UNKNOWN ||
         nzk_text_decode(&text, NULL) != NZK_OK))
        nzk_bytes_free(&text);
    return text;
}

static nzk_status read_id_text(nzk_digest *id, const char *text, const char *path, nzk_error *error)
{
    if (nzk_is_model_id(id, text))
        return NZK_OK;
    size_t digits = count_id_digits(text);
    if (!is_id_like(digits))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s is not a model card, nor a text of just one model id (64 hex digits)",
                        path);
    nzk_status status = explain_digits(digits, error);
    nzk_error_prefix(error, "%s", path);
    return status;
}

static nzk_status read_model_file(nzk_digest *id, nzk_card **card, const char *path,
                                  nzk_error *error)
{
    nzk_bytes text = read_small_text(path);
    nzk_status status = text.data != NULL ? read_id_text(id, (const char *)text.data, path, error)
                                          : nzk_card_read(card, path, error);
    nzk_bytes_free(&text);
    if (status == NZK_OK && *card != NULL)
        *id = (*card)->id;
    return status;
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
    return read_model_file(id, card, text, error);
}

nzk_status nzk_card_for_archive(nzk_card **card, const nzk_archive *archive, const char *model,
                                nzk_error *error)
{
    nzk_trust trust = {0};
    nzk_digest id = archive->manifest.model_id;
    nzk_status status = NZK_OK;
    bool has_store = nzk_trust_load(&trust, NULL) == NZK_OK;
    const nzk_trusted *named =
        has_store && model != NULL ? nzk_trust_find_name(&trust, model) : NULL;
    *card = model == NULL ? nzk_card_share(archive->card) : NULL;
    if (named != NULL)
        id = named->id;
    else if (model != NULL)
        status =
            nzk_option_blame(nzk_model_argument(&id, card, model, true, error), "model", error);
    if (status == NZK_OK && *card == NULL && has_store && nzk_trust_find_id(&trust, &id) != NULL)
        status = nzk_trust_card(card, &trust, &id, error);
    nzk_trust_free(&trust);
    if (status == NZK_OK && *card == NULL)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "--full needs the model's card, and the trust store lacks it; give --model "
                        "CARD");
    return status;
}
