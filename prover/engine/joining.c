#include "prover/engine/joining.h"

nzk_status nzk_joining_start(nzk_joining *out, const nzk2_group *group, size_t ahead,
                             nzk_error *error)
{
    out->ahead = ahead;
    return nzk2_joiner_new(&out->joiner, group, error);
}

void nzk_joining_free(nzk_joining *joining)
{
    for (size_t i = 0; i < NZK_MAX_CLAIMS; i++)
        nzk_bytes_free(&joining->waiting[i]);
    nzk2_joiner_free(joining->joiner);
    joining->joiner = NULL;
}

nzk_status nzk_joining_add(nzk_joining *joining, size_t index, nzk_bytes *share, nzk_error *error)
{
    joining->waiting[index] = *share;
    *share = (nzk_bytes){0};
    nzk_status status = NZK_OK;
    while (status == NZK_OK && joining->joined < NZK_MAX_CLAIMS &&
           joining->waiting[joining->joined].data != NULL) {
        nzk_bytes *next = &joining->waiting[joining->joined++];
        status = nzk2_join(joining->joiner, next->data, next->size, error);
        nzk_bytes_free(next);
    }
    return status;
}
