/* Each kind of stored file has a format number of its own, so that a change to one kind leaves the
 * others readable by older programs. docs/format.md, "Versions". */
#ifndef NZK_FORMATS_VERSIONS_H
#define NZK_FORMATS_VERSIONS_H

#include "formats/wrapping/yaml.h"

/* The newest format of each kind. A reader takes every format from 1 up to it. */
enum {
    NZK_ARCHIVE_FORMAT = 2, /* in manifest.yaml */
    NZK_CARD_FORMAT = 2,    /* in model/description.yaml; only a card with a sampling key has it */
    NZK_CHALLENGE_FORMAT = 1,
    NZK_LOG_FORMAT = 1, /* of the folder, in its file `format`; a log with none has format 1 */
    NZK_OPENING_FORMAT = 2,
    NZK_TRUST_FORMAT = 1
};

/* NZK_BAD_INPUT, with both numbers. */
nzk_status nzk_format_too_new(nzk_error *error, uint64_t found, uint32_t newest);

/* The root's `format`, from 1 to `newest`, or 0 after a failure. Read it before any other key, so
 * that a newer file is not called malformed. */
uint32_t nzk_yaml_format(nzk_yaml *yaml, uint32_t newest);

/* Opens a file whose `kind` must be this one. `wanted` is for the message: "a challenge". */
void nzk_yaml_open_kind(nzk_yaml *out, const nzk_bytes *text, const char *kind, const char *wanted,
                        nzk_error *error);

#endif
