#include "formats/overwrite.h"

#include <sys/stat.h>

#include "formats/identify.h"
#include "formats/prompt_opening.h"

static const char *secret_text(const char *path)
{
    nzk_bytes start = {0};
    nzk_file_kind kind = NZK_FILE_UNKNOWN;
    if (nzk_read_start(&start, path, 512))
        kind = nzk_identify(start.data, start.size);
    nzk_bytes_free(&start);
    if (kind == NZK_FILE_PEM_PRIVATE)
        return "a private key";
    nzk_prompt_opening opening = {0};
    bool opens = nzk_prompt_opening_read(&opening, path, NULL) == NZK_OK;
    nzk_prompt_opening_free(&opening);
    return opens ? "the opening of a private prompt" : NULL;
}

static const char *worth_keeping(const char *path, bool writes_archive)
{
    switch (nzk_stored_kind_of(path)) {
    case NZK_STORED_KEY:
        return "a key";
    case NZK_STORED_CARD:
        return "a model card";
    case NZK_STORED_ARCHIVE:
        return writes_archive ? NULL : "an archive";
    default:
        return secret_text(path);
    }
}

nzk_status nzk_check_overwrite(const char *path, bool writes_archive, nzk_error *error)
{
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return NZK_OK;
    const char *kept = worth_keeping(path, writes_archive);
    if (kept == NULL)
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "%s is %s, which is never overwritten; choose another output", path, kept);
}
