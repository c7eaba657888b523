#include "src/terminal/overwrite.h"

#include <stdio.h>
#include <sys/stat.h>

#include "formats/identify.h"
#include "formats/prompt_opening.h"
#include "src/base/file_kind.h"

static bool is_opening(const char *path)
{
    nzk_prompt_opening opening = {0};
    bool found = nzk_prompt_opening_read(&opening, path, NULL) == NZK_OK;
    nzk_prompt_opening_free(&opening);
    return found;
}

static bool is_private_key(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return false;
    char start[512];
    size_t size = fread(start, 1, sizeof start, file);
    (void)fclose(file);
    return nzk_file_kind_of(start, size) == NZK_FILE_PEM_PRIVATE;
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
        if (is_private_key(path))
            return "a private key";
        return is_opening(path) ? "the opening of a private prompt" : NULL;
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
