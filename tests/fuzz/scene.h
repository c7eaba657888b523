/* What surrounds an input: the honest files of the conformance set, and a scratch folder for the
 * parsers that take a path. */
#ifndef NZK_TESTS_FUZZ_SCENE_H
#define NZK_TESTS_FUZZ_SCENE_H

#include "formats/log/checkpoint.h"
#include "tests/fuzz/input.h"

typedef struct {
    char text[1024];
} fuzz_path;

fuzz_path fuzz_stored(const char *name); /* under tests/conformance/format2 */
fuzz_path fuzz_scratch(const char *name);

/* Writes a scratch file, with its folders. An input whose `data` is NULL removes it. */
fuzz_path fuzz_put(const char *name, fuzz_input content);

/* Replaces a scratch file or folder with a copy of a stored one. */
fuzz_path fuzz_put_stored(const char *name, const char *stored);
void fuzz_remove(const char *name);

/* Moves the trust store into the scratch folder, as config/nzk. */
void fuzz_use_scratch_trust(void);

/* The set's card of that model, or NULL. It is never freed. */
const nzk_card *fuzz_card_of(const nzk_digest *model_id);
const nzk_card *fuzz_card_named(const char *name);

/* The key that signs the set's logs and receipts. */
const nzk_signing_key *fuzz_signing_key(void);

/* A copy in which each line "!" after an empty line has become that key's signature of the
 * paragraph before, as in a signed note. */
nzk_bytes fuzz_sign_notes(fuzz_input in);

#endif
