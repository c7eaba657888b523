/* Ed25519 signatures of an archive's manifest.yaml, and their PEM keys. A signer is shown by the 64
 * hex digits of its public key. */
#ifndef NZK_FORMATS_SIGNATURE_H
#define NZK_FORMATS_SIGNATURE_H

#include "formats/archive.h"

/* Writes the private key, with mode 0600, and the public key. Fails if either path exists. */
nzk_status nzk_signer_generate(nzk_signer *out, const char *private_path, const char *public_path,
                               nzk_error *error);

/* A public key. */
nzk_status nzk_signer_read(nzk_signer *out, const char *path, nzk_error *error);

/* Adds a signature by the private key at the path, in place of an earlier one by that key. */
nzk_status nzk_archive_sign(nzk_signer *signer, nzk_archive *archive, const char *key_path,
                            nzk_error *error);

/* NZK_REJECTED unless it is its signer's signature of these bytes of manifest.yaml. Whether that
 * signer is anyone to trust is the caller's question. */
nzk_status nzk_signature_check(const nzk_signature *signature, const nzk_bytes *manifest,
                               nzk_error *error);

#endif
