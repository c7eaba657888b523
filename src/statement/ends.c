/* The commitments to tokens at the chain's two ends. */
#include <stdlib.h>
#include <string.h>

#include "src/commit/pedersen.h"
#include "src/statement/chain.h"
#include "src/statement/claim.h"

nzk_status nzk_commit_tokens(nzk_encoded_point *out, const uint32_t *tokens, size_t count,
                             const nzk_scalar *blinder, nzk_error *error)
{
    int64_t *values = calloc(count + 1, sizeof *values);
    if (values == NULL)
        return nzk_no_memory(error);
    for (size_t i = 0; i < count; i++)
        values[i] = tokens[i];
    nzk_point point;
    nzk_status status = nzk_commit_integers(&point, values, count, blinder, error);
    if (status == NZK_OK)
        nzk_point_encode(out, &point);
    free(values);
    return status;
}

nzk_status nzk_output_check(const nzk_manifest *manifest, nzk_error *error)
{
    const nzk_statement *statement = &manifest->statement;
    nzk_encoded_point expected;
    nzk_status status =
        nzk_commit_tokens(&expected, statement->answer_tokens, statement->answer_length,
                          &manifest->output_blinder, error);
    const nzk_encoded_point *last = &manifest->layers[manifest->layer_count - 1].boundary;
    if (status == NZK_OK && memcmp(&expected, last, sizeof expected) != 0)
        return nzk_fail(error, NZK_REJECTED,
                        "the last boundary does not open to the answer's tokens");
    return status;
}
