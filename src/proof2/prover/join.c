/* Folds a group's shares in their order, and opens what is left.
 * docs/protocol/format2.md, "Folding". */
#include <stdlib.h>
#include <string.h>

#include "src/base/check.h"
#include "src/commit/ipa.h"
#include "src/proof2/prover/prove.h"
#include "src/proof2/prover/share.h"
#include "src/proof2/prover/unit.h"

struct nzk2_joiner {
    const nzk2_group *group;
    size_t joined;
    nzk_bytes claims, end; /* the proof: the claims' parts, then the folds and the opening */
    nzk_transcript transcript;
    nzk2_open_claim open;
};

void nzk2_joiner_free(nzk2_joiner *joiner)
{
    if (joiner == NULL)
        return;
    nzk_bytes_free(&joiner->claims);
    nzk_bytes_free(&joiner->end);
    free(joiner->open.a);
    free(joiner);
}

nzk_status nzk2_joiner_new(nzk2_joiner **out, const nzk2_group *group, nzk_error *error)
{
    nzk2_joiner *joiner = *out = calloc(1, sizeof *joiner);
    if (joiner == NULL)
        return nzk_no_memory(error);
    joiner->group = group;
    joiner->open.length = group->columns + NZK2_SLOTS;
    nzk_digest seed = nzk2_group_seed(group);
    nzk_transcript_start_writing(&joiner->transcript, &seed, &joiner->end);
    return NZK_OK;
}

nzk_status nzk2_join(nzk2_joiner *joiner, const uint8_t *share, size_t size, nzk_error *error)
{
    size_t start = nzk2_share_start(joiner->group), length = joiner->open.length;
    if (size < start || joiner->joined == joiner->group->count)
        return nzk_fail(error, NZK_BAD_INPUT, "this is no share of the proof that is being made");
    NZK_CHECK((uintptr_t)share % _Alignof(nzk_scalar) == 0);
    nzk2_share_header header;
    memcpy(&header, share, sizeof header);
    nzk_scalar *vectors = (nzk_scalar *)(share + sizeof header);
    nzk2_open_claim added = {length, vectors, vectors + length, header.blinder,
                             header.value_blinder};
    nzk_bytes_append(&joiner->claims, share + start, size - start);
    nzk_transcript_absorb(&joiner->transcript, &header.transcript);
    if (joiner->joined++ > 0)
        return nzk2_fold(&joiner->open, &added, &joiner->transcript, error);

    added.a = malloc(2 * length * sizeof *vectors);
    if (added.a == NULL)
        return nzk_no_memory(error);
    added.b = (nzk_scalar *)memcpy(added.a, vectors, 2 * length * sizeof *vectors) + length;
    joiner->open = added;
    return NZK_OK;
}

nzk_status nzk2_open(nzk_bytes *proof, nzk2_joiner *joiner, nzk_error *error)
{
    nzk2_open_claim *open = &joiner->open;
    if (joiner->joined != joiner->group->count || open->a == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the proof lacks some of its shares");
    nzk_status status = nzk_ipa_prove_folded(&joiner->transcript, open->a, open->b, open->length,
                                             &open->blinder, &open->value_blinder, error);
    if (status != NZK_OK)
        return status;
    nzk_bytes_append(proof, joiner->claims.data, joiner->claims.size);
    nzk_bytes_append(proof, joiner->end.data, joiner->end.size);
    return proof->failed || joiner->claims.failed ? nzk_no_memory(error) : NZK_OK;
}
