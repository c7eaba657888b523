#include "formats/stored.h"

#include "formats/wrapping/container.h"
#include "src/base/file.h"
#include "src/base/text.h"

nzk_status nzk_read_stored(nzk_bytes *out, const char *path, size_t limit, const char *wanted,
                           nzk_error *error)
{
    nzk_status status = nzk_file_read(out, path, limit, error);
    nzk_file_kind kind = status == NZK_BAD_INPUT ? nzk_identify_file(path) : NZK_FILE_UNKNOWN;
    /* These two may well be what was wanted, and just too large. */
    bool in_doubt =
        kind == NZK_FILE_ZSTD || (kind == NZK_FILE_KEY && limit > NZK_MAX_CONTAINER_SIZE);
    if (kind == NZK_FILE_UNKNOWN || in_doubt)
        return status;
    return nzk_about_file(nzk_wrong_file(error, kind, wanted), path, error);
}

nzk_status nzk_decode_saved_text(nzk_bytes *text, nzk_file_kind kind, const char *wanted,
                                 nzk_error *error)
{
    /* Binary kinds show before decoding, and text kinds perhaps only after it. */
    nzk_file_kind found = nzk_identify(text->data, text->size);
    if (found == NZK_FILE_UNKNOWN || found == kind) {
        nzk_status status = nzk_text_decode(text, error);
        if (status != NZK_OK)
            return status;
        found = nzk_identify(text->data, text->size);
    }
    return found == NZK_FILE_UNKNOWN || found == kind ? NZK_OK
                                                      : nzk_wrong_file(error, found, wanted);
}

nzk_status nzk_write_built(const char *path, nzk_bytes *bytes, unsigned flags, nzk_error *error)
{
    nzk_status status = bytes->failed
                            ? nzk_no_memory(error)
                            : nzk_file_write(path, bytes->data, bytes->size, flags, error);
    nzk_bytes_free(bytes);
    return status;
}

nzk_status nzk_about_file(nzk_status status, const char *path, nzk_error *error)
{
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s", nzk_file_title(path));
    return status;
}
