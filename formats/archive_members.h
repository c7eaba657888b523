/* The names of an archive's members, for its reader and its writer. */
#ifndef NZK_FORMATS_ARCHIVE_MEMBERS_H
#define NZK_FORMATS_ARCHIVE_MEMBERS_H

#include "formats/archive.h"
#include "formats/wrapping/container.h"

void nzk_name_proof_member(char out[NZK_MEMBER_NAME_SIZE], nzk_cover cover);
void nzk_name_signature_member(char out[NZK_MEMBER_NAME_SIZE], const nzk_signer *signer);
void nzk_name_timestamp_member(char out[NZK_MEMBER_NAME_SIZE], size_t index);

#endif
