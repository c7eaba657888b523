/* config.json and generation_config.json, in their old and new spellings. */
#ifndef NZK_PROVER_MODEL_CONFIG_H
#define NZK_PROVER_MODEL_CONFIG_H

#include "prover/model/settings.h"
#include "src/model/description.h"

/* A checked description, with default formats and no tokenizer digest. Messages lack the path. */
nzk_status nzk_config_read(nzk_description *out, json_t *config, nzk_error *error);

/* Adds the end tokens of either file. One outside the vocabulary is never chosen, and left out. */
nzk_status nzk_config_add_end_tokens(nzk_description *description, json_t *config,
                                     nzk_error *error);

/* False if there is no room. */
bool nzk_config_add_end_token(nzk_description *description, json_int_t token);

/* Whether a setting gives attention a window that some text is too long for. */
bool nzk_config_narrows(const nzk_setting_reader *config, const char *name,
                        const nzk_description *description);

/* The name of the object that holds the rotary settings. */
const char *nzk_config_rotary_group(const nzk_setting_reader *config);

/* Sets the rotary fields, given the head size. */
void nzk_config_read_rotary(nzk_description *description, nzk_setting_reader *config);

#endif
