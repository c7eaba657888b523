#include "formats/overwrite.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/identify.h"
#include "formats/prompt_opening.h"
#include "src/base/file.h"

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

/* Other programs keep a file named `checkpoint` too, so only a log's own parts are spared. */
static bool is_part_of_log(const char *folder, const char *name)
{
    static const char *const parts[] = {"archives", "cards", "checkpoint",  "format",
                                        "index",    "lock",  "pending",     "runs",
                                        "stamps",   "tile",  "verifier-key"};
    bool listed = false;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        listed |= strcmp(name, parts[i]) == 0;
    char *checkpoint = listed ? nzk_path_join(folder, "checkpoint") : NULL;
    char *tiles = listed ? nzk_path_join(folder, "tile") : NULL;
    bool found =
        checkpoint != NULL && tiles != NULL && nzk_file_exists(checkpoint) && nzk_is_folder(tiles);
    free(checkpoint);
    free(tiles);
    return found;
}

/* The path with all links resolved, as far as it exists. A string to free, or NULL. */
static char *resolved(const char *path)
{
    char *whole = realpath(path, NULL);
    if (whole != NULL || strcmp(path, ".") == 0 || strcmp(path, "/") == 0)
        return whole;
    char *folder = nzk_path_folder(path), *above = folder == NULL ? NULL : resolved(folder);
    const char *slash = strrchr(path, '/');
    whole = above == NULL ? NULL : nzk_path_join(above, slash == NULL ? path : slash + 1);
    free(above);
    free(folder);
    return whole;
}

nzk_status nzk_check_outside_log(const char *path, nzk_error *error)
{
    char *folder = resolved(path);
    nzk_status status = NZK_OK;
    for (char *slash;
         folder != NULL && status == NZK_OK && (slash = strrchr(folder, '/')) != NULL;) {
        *slash = 0;
        if (is_part_of_log(slash == folder ? "/" : folder, slash + 1))
            status = nzk_fail(error, NZK_BAD_INPUT,
                              "%s is part of the log %s, whose files never change; write it "
                              "elsewhere, and put an archive in with `nzk log add`",
                              path, folder);
    }
    free(folder);
    return status;
}

nzk_status nzk_check_overwrite(const char *path, bool writes_archive, nzk_error *error)
{
    if (nzk_check_outside_log(path, error) != NZK_OK)
        return NZK_BAD_INPUT;
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return NZK_OK;
    const char *kept = worth_keeping(path, writes_archive);
    if (kept == NULL)
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "%s is %s, which is never overwritten; choose another output", path, kept);
}
