#include "src/commit/ipa_rounds.h"

#include "src/field/vector.h"

size_t nzk_ipa_rounds(size_t length)
{
    size_t rounds = 0;
    for (; length > 1; length -= length / 2)
        rounds++;
    return rounds;
}

size_t nzk_ipa_size(size_t columns, size_t slots)
{
    /* Two points a round, then one point and two scalars. */
    return (2 * nzk_ipa_rounds(columns + slots) + 3) * sizeof(nzk_encoded_point);
}

nzk_status nzk_ipa_check_sizes(const nzk_ipa_vector *b, nzk_error *error)
{
    if (b->columns > NZK_GENERATORS_MAX || b->slots > NZK_AUXILIARY_COUNT ||
        b->columns + b->slots == 0 || nzk_ipa_rounds(b->columns) > b->variables)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "an opening cannot have %zu columns, %zu variables and %zu slots",
                        b->columns, b->variables, b->slots);
    return NZK_OK;
}

void nzk_ipa_weights(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *factors,
                     size_t count)
{
    out[0] = *first;
    for (size_t done = 1; done < count; done *= 2)
        nzk_vector_scale(out + done, factors++, out, count - done < done ? count - done : done);
}
