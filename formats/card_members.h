/* A card as the members under model/, in its own file or in an archive. */
#ifndef NZK_FORMATS_CARD_MEMBERS_H
#define NZK_FORMATS_CARD_MEMBERS_H

#include "formats/card.h"
#include "formats/wrapping/container.h"

enum {
    NZK_CARD_MEMBERS = 3
};

/* *out is NULL, with NZK_OK, if the container has none of the members. */
nzk_status nzk_card_from_members(nzk_card **out, nzk_container *container, nzk_error *error);

/* The members point into the card and into `description`, which the caller checks and frees. */
void nzk_card_to_members(nzk_member out[NZK_CARD_MEMBERS], nzk_bytes *description,
                         const nzk_card *card);

#endif
