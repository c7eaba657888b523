/* Says what a file is, for the message when it was given in place of another. */
#ifndef NZK_BASE_FILE_KIND_H
#define NZK_BASE_FILE_KIND_H

#include <stddef.h>

#include "src/base/status.h"

typedef enum {
    NZK_FILE_UNKNOWN,
    NZK_FILE_EMPTY,
    NZK_FILE_LFS_POINTER,
    NZK_FILE_GGUF,
    NZK_FILE_PYTORCH,
    NZK_FILE_SAFETENSORS,
    NZK_FILE_ZIP,
    NZK_FILE_GZIP,
    NZK_FILE_ZSTD,
    NZK_FILE_TAR,
    NZK_FILE_HTML,
    NZK_FILE_PEM_PRIVATE,
    NZK_FILE_PEM_PUBLIC,
    NZK_FILE_PEM_CERTIFICATE,
    /* Our own kinds. formats/ tells them apart; nzk_file_kind_of never returns them. */
    NZK_FILE_ARCHIVE,
    NZK_FILE_CARD,
    NZK_FILE_KEY,
    NZK_FILE_OPENING,
    NZK_FILE_CHALLENGE,
    NZK_FILE_KIND_COUNT
} nzk_file_kind;

/* From the file's first bytes; 512 are enough. */
nzk_file_kind nzk_file_kind_of(const void *data, size_t size);

/* Writes "this is a Git LFS pointer, not WANTED; fetch the file itself with `git lfs pull`", or
 * "this is not WANTED" for an unknown kind. `wanted` has its article: "a model card". */
void nzk_file_kind_explain(nzk_error *error, nzk_file_kind found, const char *wanted);

#define nzk_wrong_file(error, found, wanted)                                                       \
    (nzk_file_kind_explain(error, found, wanted), NZK_BAD_INPUT)

#endif
