/* A model as it is typed: an id, or the path of a card or of a file that holds an id. */
#ifndef NZK_AUDIT_MODEL_ARGUMENT_H
#define NZK_AUDIT_MODEL_ARGUMENT_H

#include "formats/archive.h"

bool nzk_is_model_id(nzk_digest *out, const char *text);

/* Sets the id, and *card if the text is the path of a card, else NULL. `names_allowed` words
 * the failure: the caller has already looked for the text in the trust store. */
nzk_status nzk_model_argument(nzk_digest *id, nzk_card **card, const char *text, bool names_allowed,
                              nzk_error *error);

/* The card to put into an archive: that of `model` unless it is NULL, or else the archive's own, or
 * the trust store's. The caller frees it. */
nzk_status nzk_card_for_archive(nzk_card **card, const nzk_archive *archive, const char *model,
                                nzk_error *error);

#endif
