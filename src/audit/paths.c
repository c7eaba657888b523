#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "src/audit/auditor.h"
#include "src/base/file.h"

static nzk_status add_one(nzk_paths *paths, const char *path, nzk_error *error)
{
    if (paths->count == paths->capacity) {
        size_t capacity = paths->capacity * 2 + 16;
        char **more = reallocarray(paths->paths, capacity, sizeof *more);
        if (more == NULL)
            return nzk_no_memory(error);
        paths->paths = more;
        paths->capacity = capacity;
    }
    char *copy = strdup(path);
    if (copy == NULL)
        return nzk_no_memory(error);
    paths->paths[paths->count++] = copy;
    return NZK_OK;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strverscmp((*a)->fts_name, (*b)->fts_name);
}

/* What cannot be read is listed too, so that it is reported and not passed over. */
static bool belongs(const FTSENT *entry)
{
    const char *ending = strrchr(entry->fts_name, '.');
    if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR)
        return true;
    return ending != NULL && strcasecmp(ending, ".nzk") == 0 &&
           (entry->fts_info == FTS_F || entry->fts_info == FTS_NS || entry->fts_info == FTS_SLNONE);
}

static nzk_status add_folder(nzk_paths *paths, const char *folder, nzk_error *error)
{
    char *roots[] = {(char *)folder, NULL};
    FTS *walk = fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    nzk_status status = NZK_OK;
    while (walk != NULL && status == NZK_OK) {
        errno = 0;
        const FTSENT *entry = fts_read(walk);
        if (entry == NULL)
            break;
        if (belongs(entry))
            status = add_one(paths, entry->fts_path, error);
    }
    if (status == NZK_OK && errno != 0)
        status = nzk_fail(error, NZK_SYSTEM, "cannot list %s: %s", folder, strerror(errno));
    if (walk != NULL)
        (void)fts_close(walk);
    return status;
}

nzk_status nzk_paths_add(nzk_paths *paths, const char *file_or_folder, nzk_error *error)
{
    if (!nzk_is_folder(file_or_folder))
        return add_one(paths, file_or_folder, error);
    size_t before = paths->count;
    nzk_status status = add_folder(paths, file_or_folder, error);
    if (status == NZK_OK && paths->count == before)
        return nzk_fail(error, NZK_BAD_INPUT, "the folder %s holds no .nzk archive",
                        file_or_folder);
    return status;
}

void nzk_paths_free(nzk_paths *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        free(paths->paths[i]);
    free((void *)paths->paths);
    *paths = (nzk_paths){0};
}
