/* The auditor's registry of models: trust.yaml and cards/ID.card, in $XDG_CONFIG_HOME/nzk or
 * ~/.config/nzk. Writers take turns under a lock; readers need none. */
#ifndef NZK_FORMATS_TRUST_H
#define NZK_FORMATS_TRUST_H

#include "formats/card.h"

enum {
    NZK_MAX_TRUST_NAME = 200, /* bytes */
    NZK_MAX_TRUSTED = 10000
};

typedef struct {
    char name[NZK_MAX_TRUST_NAME + 1]; /* UTF-8, with no control character */
    nzk_digest id;
} nzk_trusted;

/* Starts as {0}. */
typedef struct {
    char *folder; /* NULL where there is no home folder */
    size_t count;
    nzk_trusted *models; /* sorted by name */
    uint32_t format;     /* of trust.yaml; 0 if that is missing or empty */
} nzk_trust;

/* With no store, or no home folder, it is empty. Creates nothing. */
nzk_status nzk_trust_load(nzk_trust *out, nzk_error *error);
void nzk_trust_free(nzk_trust *trust);

/* NULL if there is none. Several names may share an id: this gives the first. */
const nzk_trusted *nzk_trust_find_name(const nzk_trust *trust, const char *name);
const nzk_trusted *nzk_trust_find_id(const nzk_trust *trust, const nzk_digest *id);

/* The stored card, checked against the id, or NULL with NZK_OK if only the id was added. */
nzk_status nzk_trust_card(nzk_card **out, const nzk_trust *trust, const nzk_digest *id,
                          nzk_error *error);
bool nzk_trust_has_card(const nzk_trust *trust, const nzk_digest *id);

/* These change the files, not a loaded copy. `card` may be NULL. Adding a name again with the same
 * id is fine, and stores the card; with another id it is NZK_BAD_INPUT, as is removing a name that
 * is not there. */
nzk_status nzk_trust_add(const char *name, const nzk_digest *id, const nzk_card *card,
                         nzk_error *error);
nzk_status nzk_trust_remove(const char *name, nzk_error *error);

#endif
