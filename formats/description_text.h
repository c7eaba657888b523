/* model/description.yaml. The model id covers its values, not its spelling. */
#ifndef NZK_FORMATS_DESCRIPTION_TEXT_H
#define NZK_FORMATS_DESCRIPTION_TEXT_H

#include "src/model/description.h"

enum {
    NZK_MAX_DESCRIPTION_SIZE = 1 << 16
};

/* What it gives has passed nzk_description_check. */
nzk_status nzk_description_from_text(nzk_description *out, const uint8_t *text, size_t size,
                                     nzk_error *error);
void nzk_description_to_text(nzk_bytes *out, const nzk_description *description);

#endif
