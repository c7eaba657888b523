/* The OPENING file: a private prompt, and the blinder of its commitment. */
#ifndef NZK_FORMATS_PROMPT_OPENING_H
#define NZK_FORMATS_PROMPT_OPENING_H

#include "src/statement/statement.h"

/* Starts as {0} and owns its arrays. */
typedef struct {
    nzk_bytes prompt; /* UTF-8 */
    uint32_t length;
    uint32_t *tokens;
    nzk_scalar blinder;
    uint32_t format; /* of the file; set by reading */
} nzk_prompt_opening;

nzk_status nzk_prompt_opening_read(nzk_prompt_opening *out, const char *path, nzk_error *error);
/* Mode 0600. Fails if the path exists: an opening cannot be made again. */
nzk_status nzk_prompt_opening_write(const char *path, const nzk_prompt_opening *opening,
                                    nzk_error *error);
/* Appends the file's bytes. */
nzk_status nzk_prompt_opening_encode(nzk_bytes *out, const nzk_prompt_opening *opening,
                                     nzk_error *error);
void nzk_prompt_opening_free(nzk_prompt_opening *opening);

/* NZK_REJECTED unless the statement's prompt is private and these tokens open its commitment. That
 * the text gives these tokens is the caller's to check, with the model's tokenizer. */
nzk_status nzk_prompt_opening_check(const nzk_prompt_opening *opening,
                                    const nzk_statement *statement, nzk_error *error);

#endif
