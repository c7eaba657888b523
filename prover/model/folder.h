/* Where a model's files are, and its files of settings. */
#ifndef NZK_PROVER_MODEL_FOLDER_H
#define NZK_PROVER_MODEL_FOLDER_H

#include "src/base/json.h"

/* The folder that holds the files: `path` itself, or for a model in Hugging Face's cache
 * (models--ORG--NAME) the snapshot that refs/main names, or else its only one. Free *out. */
nzk_status nzk_model_folder(char **out, const char *path, nzk_error *error);

bool nzk_folder_has(const char *folder, const char *name);

/* Reads JSON as Python writes it. *out is NULL, with NZK_OK, if there is no such file. */
nzk_status nzk_folder_read_json(json_t **out, const char *folder, const char *name,
                                nzk_error *error);

#endif
