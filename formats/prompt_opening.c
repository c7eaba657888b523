#include <stdlib.h>
#include <string.h>

#include "formats/prompt_opening.h"
#include "src/statement/chain.h"

void nzk_prompt_opening_free(nzk_prompt_opening *opening)
{
    nzk_bytes_free(&opening->prompt);
    free(opening->tokens);
    *opening = (nzk_prompt_opening){0};
}

nzk_status nzk_prompt_opening_check(const nzk_prompt_opening *opening,
                                    const nzk_statement *statement, nzk_error *error)
{
    if (!statement->private_prompt)
        return nzk_fail(error, NZK_REJECTED, "the prompt is public, so it has no opening");
    /* The commitment alone would not notice more tokens of id 0 at the end. */
    if (opening->length != statement->prompt_length)
        return nzk_fail(error, NZK_REJECTED, "the opening has %u tokens, and the prompt has %u",
                        opening->length, statement->prompt_length);
    nzk_encoded_point opened;
    nzk_status status =
        nzk_commit_tokens(&opened, opening->tokens, opening->length, &opening->blinder, error);
    if (status == NZK_OK && memcmp(&opened, &statement->prompt_commitment, sizeof opened) != 0)
        return nzk_fail(error, NZK_REJECTED, "the opening does not open the prompt's commitment");
    return status;
}
