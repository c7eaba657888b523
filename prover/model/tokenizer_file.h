/* From a checkpoint's tokenizer.json to the one that a card holds. */
#ifndef NZK_PROVER_MODEL_TOKENIZER_FILE_H
#define NZK_PROVER_MODEL_TOKENIZER_FILE_H

#include "src/base/bytes.h"
#include "src/base/status.h"

/* Rewrites a file of version 2.0, or with truncation or padding, as a plain one of version 1.0,
 * which every verifier reads. Any other keeps its bytes. The result is hashed into the model id,
 * so what one file becomes must never change. Messages lack the path. */
nzk_status nzk_tokenizer_file_rewrite(nzk_bytes *json, nzk_error *error);

#endif
