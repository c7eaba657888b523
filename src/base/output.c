/* The writing half of file.h. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/hash.h"

struct nzk_output {
    int descriptor;
    unsigned flags;
    enum {
        UNNAMED,  /* O_TMPFILE */
        NAMED,    /* as `temporary`, where the file system lacks that */
        IN_PLACE, /* a device or a pipe */
    } state;
    char *path;   /* as given, for messages */
    char *target; /* with links resolved */
    char *folder;
    char *temporary;
};

static nzk_status cannot_write(const char *path, int cause, nzk_error *error)
{
    if (cause == EEXIST)
        return nzk_fail(error, NZK_BAD_INPUT, "%s already exists, and is never overwritten", path);
    if (cause == ENOENT)
        return nzk_fail(error, NZK_BAD_INPUT, "cannot write %s: its folder does not exist", path);
    return nzk_fail(error, NZK_SYSTEM, "cannot write %s: %s", path, strerror(cause));
}

static nzk_status choose_names(nzk_output *output, const char *path, nzk_error *error)
{
    uint64_t unique = 0;
    nzk_status status = nzk_random(&unique, sizeof unique, error);
    if (status != NZK_OK)
        return status;
    char name[32];
    (void)snprintf(name, sizeof name, ".nzk-%016" PRIx64 ".tmp", unique);
    output->path = strdup(path);
    output->target = realpath(path, NULL);
    if (output->target == NULL)
        output->target = strdup(path);
    output->folder = output->target == NULL ? NULL : nzk_path_folder(output->target);
    output->temporary = output->folder == NULL ? NULL : nzk_path_join(output->folder, name);
    return output->path == NULL || output->temporary == NULL ? nzk_no_memory(error) : NZK_OK;
}

/* The functions below return 0 or an errno. */

static int open_beside(nzk_output *output, mode_t mode)
{
    /* Naming an unnamed file needs /proc. */
    if (access("/proc/self/fd", X_OK) == 0)
        output->descriptor = open(output->folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (output->descriptor >= 0)
        return 0;
    output->descriptor = open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
    if (output->descriptor < 0)
        return errno;
    output->state = NAMED;
    return 0;
}

static bool is_stream(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode);
}

static int open_output(nzk_output *output)
{
    if ((output->flags & NZK_WRITE_NEW) != 0 && nzk_file_exists(output->path))
        return EEXIST;
    if (is_stream(output->path)) {
        output->state = IN_PLACE;
        output->descriptor = open(output->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return output->descriptor < 0 ? errno : 0;
    }
    struct stat old;
    bool replaces = stat(output->target, &old) == 0;
    if (!replaces && errno != ENOENT)
        return errno;
    if (replaces && S_ISDIR(old.st_mode))
        return EISDIR;
    /* A rename would replace even a file that its owner has write-protected. */
    if (replaces && access(output->target, W_OK) != 0)
        return errno;
    bool secret = (output->flags & NZK_WRITE_SECRET) != 0;
    int cause = open_beside(output, secret || replaces ? 0600 : 0666);
    if (cause == 0 && replaces && !secret)
        (void)fchmod(output->descriptor, old.st_mode & 0777); /* some file systems have no modes */
    return cause;
}

static int link_unnamed(const nzk_output *output, const char *name)
{
    char self[48];
    (void)snprintf(self, sizeof self, "/proc/self/fd/%d", output->descriptor);
    return linkat(AT_FDCWD, self, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0 ? 0 : errno;
}

static int give_name(nzk_output *output)
{
    bool must_be_new = (output->flags & NZK_WRITE_NEW) != 0;
    if (output->state == UNNAMED) {
        int cause = link_unnamed(output, output->target);
        if (cause != EEXIST || must_be_new)
            return cause;
        cause = link_unnamed(output, output->temporary);
        if (cause != 0)
            return cause;
        output->state = NAMED;
    }
    if (!must_be_new)
        return rename(output->temporary, output->target) == 0 ? 0 : errno;
    /* NFS lacks the first of these, and FAT the second. */
    if (renameat2(AT_FDCWD, output->temporary, AT_FDCWD, output->target, RENAME_NOREPLACE) == 0)
        return 0;
    return link(output->temporary, output->target) == 0 ? 0 : errno;
}

static int publish(nzk_output *output)
{
    bool sync = (output->flags & NZK_WRITE_NO_SYNC) == 0;
    if (sync && fsync(output->descriptor) != 0 && errno != EINVAL)
        return errno;
    int cause = give_name(output);
    int folder = sync && cause == 0 ? open(output->folder, O_RDONLY | O_CLOEXEC) : -1;
    if (folder >= 0) {
        (void)fsync(folder); /* the file is whole whether or not its name is on the disk yet */
        (void)close(folder);
    }
    return cause;
}

nzk_status nzk_output_start(nzk_output **out, const char *path, unsigned flags, nzk_error *error)
{
    *out = NULL;
    if (path[0] == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the name of the file to write is empty");
    if (strcmp(path, "-") == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "this output must go to a file, not to \"-\"");
    nzk_output *output = malloc(sizeof *output);
    if (output == NULL)
        return nzk_no_memory(error);
    *output = (nzk_output){.descriptor = -1, .flags = flags, .state = UNNAMED};
    nzk_status status = choose_names(output, path, error);
    int cause = status == NZK_OK ? open_output(output) : 0;
    if (cause != 0)
        status = cannot_write(path, cause, error);
    if (status == NZK_OK)
        *out = output;
    else
        nzk_output_abandon(output);
    return status;
}

nzk_status nzk_output_write(nzk_output *output, const void *data, size_t size, nzk_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(output->descriptor, (const uint8_t *)data + done, size - done);
        if (count < 0 && errno != EINTR)
            return cannot_write(output->path, errno, error);
        if (count > 0)
            done += (size_t)count;
    }
    return NZK_OK;
}

nzk_status nzk_output_finish(nzk_output *output, nzk_error *error)
{
    int cause = output->state == IN_PLACE ? 0 : publish(output);
    nzk_status status = cause == 0 ? NZK_OK : cannot_write(output->path, cause, error);
    nzk_output_abandon(output);
    return status;
}

void nzk_output_abandon(nzk_output *output)
{
    if (output == NULL)
        return;
    if (output->descriptor >= 0)
        (void)close(output->descriptor);
    if (output->state == NAMED)
        (void)unlink(output->temporary);
    free(output->path);
    free(output->target);
    free(output->folder);
    free(output->temporary);
    free(output);
}

nzk_status nzk_file_write(const char *path, const void *data, size_t size, unsigned flags,
                          nzk_error *error)
{
    nzk_output *output = NULL;
    nzk_status status = nzk_output_start(&output, path, flags, error);
    if (status == NZK_OK)
        status = nzk_output_write(output, data, size, error);
    if (status == NZK_OK)
        return nzk_output_finish(output, error);
    nzk_output_abandon(output);
    return status;
}

nzk_status nzk_file_check_writable(const char *path, unsigned flags, nzk_error *error)
{
    /* Opening and closing a pipe would tell its reader that the output has ended. */
    if ((flags & NZK_WRITE_NEW) == 0 && is_stream(path))
        return access(path, W_OK) == 0 ? NZK_OK : cannot_write(path, errno, error);
    nzk_output *output = NULL;
    nzk_status status = nzk_output_start(&output, path, flags, error);
    nzk_output_abandon(output);
    return status;
}
