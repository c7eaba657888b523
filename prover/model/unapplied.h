/* What a model's folder asks of transformers and we do not do. Version 1.0.0 made keys in spite of
 * all this, and they must keep working, so it is collected here and each command decides. */
#ifndef NZK_PROVER_MODEL_UNAPPLIED_H
#define NZK_PROVER_MODEL_UNAPPLIED_H

#include "src/base/json.h"
#include "src/model/description.h"

/* Each text has size 0 if there is nothing to tell, and may quote the folder's files. */
typedef struct {
    nzk_bytes computation; /* a list of the files and settings that make it another model */
    nzk_bytes decoding;    /* a list of the settings that choose tokens in another way */
    nzk_bytes end_token;   /* as the tokenizer's settings spell it */
    const char *decoding_file, *end_token_file;
    nzk_error end_token_failure; /* why that file cannot be read, or "" */
    bool own_code;               /* config.json points to Python code for the model */
} nzk_unapplied;

/* `out` starts as {0}; free it after a failure too. `generation` is NULL without that file. */
nzk_status nzk_unapplied_find(nzk_unapplied *out, const char *folder, json_t *config,
                              json_t *generation, const nzk_description *description,
                              nzk_error *error);
void nzk_unapplied_free(nzk_unapplied *unapplied);

#endif
