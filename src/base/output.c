/* The writing half of file.h. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "src/base/file.h"

/* A path's temporary names are numbered, one for each writer at work. A writer keeps its file
 * locked, so one that is not locked was left by a kill. */
enum {
    SWEPT_NAMES = 8,
    MAX_NAMES = 1024
};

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
    const nzk_lock *held; /* the caller's lock on the target, or NULL */
};

nzk_status nzk_cannot_write(const char *path, int cause, nzk_error *error)
{
    if (cause == EEXIST)
        return nzk_fail(error, NZK_BAD_INPUT, "%s already exists, and is never overwritten", path);
    if (cause == ENOSPC || cause == EDQUOT)
        return nzk_fail(error, NZK_DISK_FULL, "cannot write %s: the disk is full (%s)", path,
                        strerror(cause));
    if (cause == ESTALE)
        return nzk_fail(error, NZK_SYSTEM,
                        "another program changed %s meanwhile, so it was left alone; try again",
                        path);
    if (cause == ENOENT)
        return nzk_fail(error, NZK_BAD_INPUT, "cannot write %s: its folder does not exist", path);
    return nzk_fail(error, NZK_SYSTEM, "cannot write %s: %s", path, strerror(cause));
}

static nzk_status choose_names(nzk_output *output, const char *path, nzk_error *error)
{
    output->path = strdup(path);
    output->target = realpath(path, NULL);
    if (output->target == NULL)
        output->target = strdup(path);
    output->folder = output->target == NULL ? NULL : nzk_path_folder(output->target);
    return output->path == NULL || output->folder == NULL ? nzk_no_memory(error) : NZK_OK;
}

/* Sets `temporary`, and removes what a killed writer left under that name. */
static bool clear_temporary(nzk_output *output, unsigned number)
{
    char suffix[16];
    (void)snprintf(suffix, sizeof suffix, "%u.tmp", number);
    free(output->temporary);
    output->temporary = nzk_path_hidden(output->target, suffix);
    if (output->temporary == NULL)
        return false;
    int left = open(output->temporary, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (left < 0)
        return true;
    if (nzk_lock_try(left) == 0 && nzk_is_named(left, output->temporary))
        (void)unlink(output->temporary);
    (void)close(left);
    return true;
}

/* The functions below return 0 or an errno. */

static int link_unnamed(const nzk_output *output, const char *name)
{
    char self[48];
    (void)snprintf(self, sizeof self, "/proc/self/fd/%d", output->descriptor);
    return linkat(AT_FDCWD, self, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0 ? 0 : errno;
}

static int create_temporary(nzk_output *output, mode_t mode)
{
    int created = open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
    if (created < 0)
        return errno;
    /* Until it is locked, another writer may take it for a leftover. */
    if (nzk_lock_try(created) == EAGAIN || !nzk_is_named(created, output->temporary)) {
        (void)close(created);
        return EEXIST;
    }
    output->descriptor = created;
    return 0;
}

/* Gives the first free temporary name to the open file, or else to a new one of this mode. */
static int name_temporary(nzk_output *output, mode_t mode)
{
    for (unsigned number = 0; number < MAX_NAMES; number++) {
        if (!clear_temporary(output, number))
            return ENOMEM;
        int cause = output->descriptor >= 0 ? link_unnamed(output, output->temporary)
                                            : create_temporary(output, mode);
        if (cause == 0)
            output->state = NAMED;
        if (cause != EEXIST)
            return cause;
    }
    return EBUSY;
}

static int open_beside(nzk_output *output, mode_t mode)
{
    for (unsigned number = 0; number < SWEPT_NAMES; number++)
        if (!clear_temporary(output, number))
            return ENOMEM;
    /* Naming an unnamed file needs /proc. */
    if (access("/proc/self/fd", X_OK) == 0)
        output->descriptor = open(output->folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (output->descriptor < 0)
        return name_temporary(output, mode);
    (void)nzk_lock_try(output->descriptor);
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

/* musl has no wrapper for this system call, and no name for its flag. */
static bool rename_unless_taken(const char *from, const char *to)
{
    const unsigned no_replace = 1;
    return syscall(SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, no_replace) == 0;
}

/* It waits for anyone who has read the target in order to change it. */
static int replace_target(nzk_output *output)
{
    nzk_lock turn = {.descriptor = -1};
    if (output->held == NULL)
        (void)nzk_lock_take(&turn, output->target, 0);
    else if (!nzk_lock_is_current(output->held, output->target))
        return ESTALE;
    int cause = output->state == UNNAMED ? name_temporary(output, 0) : 0;
    if (cause == 0 && rename(output->temporary, output->target) != 0)
        cause = errno;
    nzk_lock_release(&turn);
    return cause;
}

static int give_name(nzk_output *output)
{
    bool must_be_new = (output->flags & NZK_WRITE_NEW) != 0;
    if (output->state == UNNAMED && output->held == NULL) {
        int cause = link_unnamed(output, output->target);
        if (cause != EEXIST || must_be_new)
            return cause;
    }
    /* Where locks do not reach other hosts, a writer there may have taken over the name. */
    if (output->state == NAMED && !nzk_is_named(output->descriptor, output->temporary))
        return ESTALE;
    if (!must_be_new)
        return replace_target(output);
    /* NFS lacks the first of these, and FAT the second. */
    if (rename_unless_taken(output->temporary, output->target))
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
        status = nzk_cannot_write(path, cause, error);
    if (status == NZK_OK)
        *out = output;
    else
        nzk_output_abandon(output);
    return status;
}

int nzk_write_all(int descriptor, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const uint8_t *)data + done, size - done);
        if (count < 0 && errno != EINTR)
            return errno;
        if (count > 0)
            done += (size_t)count;
    }
    return 0;
}

nzk_status nzk_output_write(nzk_output *output, const void *data, size_t size, nzk_error *error)
{
    int cause = nzk_write_all(output->descriptor, data, size);
    return cause == 0 ? NZK_OK : nzk_cannot_write(output->path, cause, error);
}

nzk_status nzk_output_finish(nzk_output *output, nzk_error *error)
{
    int cause = output->state == IN_PLACE ? 0 : publish(output);
    nzk_status status = cause == 0 ? NZK_OK : nzk_cannot_write(output->path, cause, error);
    nzk_output_abandon(output);
    return status;
}

void nzk_output_abandon(nzk_output *output)
{
    if (output == NULL)
        return;
    if (output->state == NAMED && nzk_is_named(output->descriptor, output->temporary))
        (void)unlink(output->temporary);
    if (output->descriptor >= 0)
        (void)close(output->descriptor);
    free(output->path);
    free(output->target);
    free(output->folder);
    free(output->temporary);
    free(output);
}

static nzk_status write_whole(const char *path, const nzk_lock *held, const void *data, size_t size,
                              unsigned flags, nzk_error *error)
{
    nzk_output *output = NULL;
    nzk_status status = nzk_output_start(&output, path, flags, error);
    if (status == NZK_OK) {
        output->held = held;
        status = nzk_output_write(output, data, size, error);
    }
    if (status == NZK_OK)
        return nzk_output_finish(output, error);
    nzk_output_abandon(output);
    return status;
}

nzk_status nzk_file_write(const char *path, const void *data, size_t size, unsigned flags,
                          nzk_error *error)
{
    return write_whole(path, NULL, data, size, flags, error);
}

nzk_status nzk_file_replace(const char *path, const nzk_lock *lock, const void *data, size_t size,
                            nzk_error *error)
{
    return write_whole(path, lock->descriptor >= 0 ? lock : NULL, data, size, 0, error);
}

nzk_status nzk_file_check_writable(const char *path, unsigned flags, nzk_error *error)
{
    /* Opening and closing a pipe would tell its reader that the output has ended. */
    if ((flags & NZK_WRITE_NEW) == 0 && is_stream(path))
        return access(path, W_OK) == 0 ? NZK_OK : nzk_cannot_write(path, errno, error);
    nzk_output *output = NULL;
    nzk_status status = nzk_output_start(&output, path, flags, error);
    if (status == NZK_OK) /* an empty file fits on a full disk */
        status = nzk_output_write(output, "", 1, error);
    nzk_output_abandon(output);
    return status;
}
