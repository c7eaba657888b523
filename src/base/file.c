#include "src/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/hash.h"
#include "src/base/hex.h"

const char *nzk_file_title(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static nzk_status cannot_read(const char *path, nzk_error *error)
{
    nzk_status status = errno == ENOENT || errno == ENOTDIR ? NZK_BAD_INPUT : NZK_SYSTEM;
    return nzk_fail(error, status, "cannot read %s: %s", nzk_file_title(path), strerror(errno));
}

static nzk_status too_large(const char *path, size_t limit, nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "%s is larger than the limit of %zu bytes",
                    nzk_file_title(path), limit);
}

/* A file's size is only a hint: pipes have none, and files grow. */
static nzk_status read_to_end(nzk_bytes *out, int descriptor, size_t hint, const char *path,
                              size_t limit, nzk_error *error)
{
    for (;;) {
        if (out->capacity - out->size < 2) {
            size_t room = out->capacity == 0 ? hint : 2 * out->capacity;
            size_t capacity = (room < limit ? room : limit) + 2; /* one too many, and the zero */
            uint8_t *data = realloc(out->data, capacity);
            if (data == NULL)
                return nzk_no_memory(error);
            out->data = data;
            out->capacity = capacity;
        }
        ssize_t count = read(descriptor, out->data + out->size, out->capacity - out->size - 1);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return cannot_read(path, error);
        out->size += (size_t)count;
        out->data[out->size] = 0;
        if (out->size > limit)
            return too_large(path, limit, error);
        if (count == 0)
            return NZK_OK;
    }
}

static nzk_status read_open(nzk_bytes *out, int descriptor, const char *path, size_t limit,
                            nzk_error *error)
{
    struct stat about;
    if (fstat(descriptor, &about) != 0)
        return cannot_read(path, error);
    if (S_ISDIR(about.st_mode))
        return nzk_fail(error, NZK_BAD_INPUT, "%s is a folder, not a file", nzk_file_title(path));
    size_t hint = S_ISREG(about.st_mode) ? (size_t)about.st_size : 4096;
    if (S_ISREG(about.st_mode) && hint > limit)
        return too_large(path, limit, error);
    return read_to_end(out, descriptor, hint, path, limit, error);
}

nzk_status nzk_file_read(nzk_bytes *out, const char *path, size_t limit, nzk_error *error)
{
    *out = (nzk_bytes){0};
    if (path[0] == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the name of the file to read is empty");
    bool standard = strcmp(path, "-") == 0;
    int descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0)
        return cannot_read(path, error);
    nzk_status status = read_open(out, descriptor, path, limit, error);
    if (!standard)
        (void)close(descriptor);
    if (status != NZK_OK)
        nzk_bytes_free(out);
    return status;
}

bool nzk_file_exists(const char *path)
{
    struct stat about;
    return lstat(path, &about) == 0;
}

bool nzk_is_folder(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

static bool same_existing(const char *first, const char *second)
{
    struct stat one, other;
    return stat(first, &one) == 0 && stat(second, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

bool nzk_same_file(const char *first, const char *second)
{
    if (same_existing(first, second))
        return true;
    if (strcmp(basename(first), basename(second)) != 0)
        return false;
    char *one = nzk_path_folder(first), *other = nzk_path_folder(second);
    bool same = one != NULL && other != NULL && same_existing(one, other);
    free(one);
    free(other);
    return same;
}

nzk_status nzk_make_folders(const char *path, nzk_error *error)
{
    char *part = strdup(path);
    if (part == NULL)
        return nzk_no_memory(error);
    nzk_status status = NZK_OK;
    size_t end = 0;
    do {
        end += strspn(path + end, "/");
        end += strcspn(path + end, "/");
        part[end] = 0;
        int cause = mkdir(part, 0777) == 0 ? 0 : errno;
        if ((cause == ENOSPC || cause == EDQUOT) && !nzk_is_folder(part))
            status = nzk_cannot_write(part, cause, error);
        else if (cause != 0 && !nzk_is_folder(part))
            status = nzk_fail(error, NZK_SYSTEM, "cannot make the folder %s: %s", part,
                              cause == EEXIST ? "a file has that name" : strerror(cause));
        part[end] = path[end];
    } while (status == NZK_OK && path[end] != 0);
    free(part);
    return status;
}

char *nzk_path_join(const char *folder, const char *name)
{
    size_t length = strlen(folder);
    const char *slash = length == 0 || folder[length - 1] == '/' ? "" : "/";
    char *path = NULL;
    return asprintf(&path, "%s%s%s", folder, slash, name) < 0 ? NULL : path;
}

char *nzk_path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (slash == NULL)
        return strdup(".");
    return strndup(path, slash == path ? 1 : (size_t)(slash - path));
}

char *nzk_path_hidden(const char *path, const char *suffix)
{
    const char *slash = strrchr(path, '/'), *name = slash == NULL ? path : slash + 1;
    nzk_digest digest = nzk_sha256(name, strlen(name));
    char hex[17], *hidden = NULL;
    int length = asprintf(&hidden, "%.*s.nzk-%s.%s", (int)(name - path), path,
                          nzk_hex_encode(hex, &digest, sizeof hex / 2), suffix);
    return length < 0 ? NULL : hidden;
}

/* The XDG specification has relative values ignored. */
static char *user_path(const char *variable, const char *in_home, const char *name)
{
    const char *base = getenv(variable);
    if (base != NULL && base[0] == '/')
        in_home = "";
    else
        base = getenv("HOME");
    char *path = NULL;
    if (base == NULL || base[0] == 0 || asprintf(&path, "%s%s/nzk/%s", base, in_home, name) < 0)
        return NULL;
    return path;
}

char *nzk_config_path(const char *name)
{
    return user_path("XDG_CONFIG_HOME", "/.config", name);
}

char *nzk_cache_path(const char *name)
{
    return user_path("XDG_CACHE_HOME", "/.cache", name);
}
