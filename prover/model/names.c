#include "prover/model/names.h"

#include <fnmatch.h>
#include <stdio.h>

#include "prover/model/families.h"

nzk_tensor_name nzk_tensor_name_of(const nzk_description *description, uint32_t layer,
                                   nzk_role role)
{
    const nzk_tensor_names *names = nzk_family_of(description)->tensors;
    bool bias = names->modules[role] == NULL;
    nzk_role owner = bias ? role - 1 : role;
    const char *module = names->modules[owner], *leaf = bias ? "bias" : "weight";
    bool norm = owner == NZK_NORM_GAIN || owner == NZK_MLP_NORM_GAIN;
    nzk_tensor_name out = {.prefix = owner == NZK_UNEMBED ? "" : names->prefix, .parts = 1};
    if (nzk_layer_kind_of(description, layer) != NZK_BLOCK) {
        (void)snprintf(out.name, sizeof out.name, "%s.%s", norm ? names->final_norm : module, leaf);
        return out;
    }
    (void)snprintf(out.name, sizeof out.name, "%s.%u.%s.%s", names->blocks, layer - 1, module,
                   leaf);
    out.transposed = names->transposed && !bias && !norm;
    if (names->joined_qkv && owner >= NZK_QUERY && owner <= NZK_VALUE) {
        out.parts = 3;
        out.part = owner == NZK_QUERY ? 0 : owner == NZK_KEY ? 1 : 2;
    }
    return out;
}

bool nzk_tensor_is_buffer(const char *name)
{
    static const char *const patterns[] = {"*.attn.bias", "*.attn.masked_bias",
                                           "*rotary_emb.inv_freq", "*rotary_emb.???_cached"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}
