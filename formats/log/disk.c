#include "formats/log/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/file.h"

static nzk_status outcome(const nzk_log_disk *disk, const char *name, int cause, nzk_error *error)
{
    if (cause == 0)
        return NZK_OK;
    char *path = nzk_path_join(disk->folder, name);
    nzk_status status = nzk_cannot_write(path != NULL ? path : name, cause, error);
    free(path);
    return status;
}

static unsigned folder_mode(const nzk_log_disk *disk, const char *name)
{
    bool is_public = strncmp(name, "tile", 4) == 0 || strcmp(name, "checkpoint") == 0;
    return is_public ? 0777 : disk->private_mode;
}

/* The static functions below return 0 or an errno. */

/* The lock belongs to the open file, so two writers in one process take turns too. If the file
 * was removed meanwhile, another writer may hold its successor. */
static int take_lock(nzk_log_disk *disk)
{
    for (;;) {
        disk->lock = openat(disk->root, "lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC,
                            disk->private_mode & 0666);
        if (disk->lock < 0)
            return errno;
        struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
        while (fcntl(disk->lock, F_OFD_SETLKW, &whole) != 0)
            if (errno != EINTR)
                return errno;
        struct stat held, named;
        if (fstat(disk->lock, &held) != 0)
            return errno;
        if (fstatat(disk->root, "lock", &named, 0) == 0 && named.st_ino == held.st_ino)
            return 0;
        (void)close(disk->lock);
    }
}

nzk_status nzk_log_disk_begin(nzk_log_disk *out, const char *folder, nzk_error *error)
{
    *out = (nzk_log_disk){.folder = folder, .lock = -1, .private_mode = 0700};
    out->root = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (out->root < 0)
        return nzk_cannot_write(folder, errno, error);
    struct stat about;
    if (fstatat(out->root, "archives", &about, 0) == 0)
        out->private_mode |= about.st_mode & 0070;
    nzk_status status = outcome(out, "lock", take_lock(out), error);
    /* A later version may have moved the log to its own format while this writer waited. */
    return status == NZK_OK ? nzk_log_check_format(folder, error) : status;
}

void nzk_log_disk_end(nzk_log_disk *disk)
{
    if (disk->lock >= 0) {
        /* Closing alone would leave it locked while a child that was forked meanwhile lives. */
        struct flock whole = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
        (void)fcntl(disk->lock, F_OFD_SETLK, &whole);
        (void)close(disk->lock);
    }
    if (disk->root >= 0)
        (void)close(disk->root);
    disk->lock = disk->root = -1;
}

static int sync_one(const nzk_log_disk *disk, const char *name, int flags)
{
    int file = openat(disk->root, name, flags | O_CLOEXEC, 0);
    if (file < 0)
        return errno;
    int cause = fsync(file) == 0 ? 0 : errno;
    (void)close(file);
    return cause;
}

/* Some file systems cannot sync a folder, and need not. */
static int sync_folder(const nzk_log_disk *disk, const char *name)
{
    int cause = sync_one(disk, name, O_RDONLY | O_DIRECTORY);
    return cause == EINVAL ? 0 : cause;
}

static int sync_name(const nzk_log_disk *disk, const char *name, bool thorough)
{
    nzk_log_name folder = nzk_log_named("%s", name);
    for (char *slash; (slash = strrchr(folder.text, '/')) != NULL;) {
        *slash = 0;
        int cause = sync_folder(disk, folder.text);
        if (cause != 0 || !thorough)
            return cause;
    }
    return sync_folder(disk, ".");
}

static int make_folders_for(nzk_log_disk *disk, const char *name)
{
    for (const char *slash = name; (slash = strchr(slash + 1, '/')) != NULL;) {
        nzk_log_name folder = nzk_log_named("%.*s", (int)(slash - name), name);
        if (mkdirat(disk->root, folder.text, folder_mode(disk, name)) == 0)
            disk->thorough = true;
        else if (errno != EEXIST)
            return errno;
    }
    return 0;
}

nzk_status nzk_log_disk_lay_out(nzk_log_disk *disk, nzk_error *error)
{
    static const char *const parts[] = {"archives/", "cards/", "index/",
                                        "pending/",  "runs/",  "tile/"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        int cause = make_folders_for(disk, parts[i]);
        if (cause != 0)
            return outcome(disk, parts[i], cause, error);
    }
    return outcome(disk, ".", disk->thorough ? sync_folder(disk, ".") : 0, error);
}

static int write_new(const nzk_log_disk *disk, const char *name, unsigned mode, const void *data,
                     size_t size, bool sync)
{
    (void)unlinkat(disk->root, name, 0);
    int file = openat(disk->root, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode & 0666);
    if (file < 0)
        return errno;
    int cause = nzk_write_all(file, data, size);
    if (cause == 0 && !sync)
        (void)sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    else if (cause == 0 && fsync(file) != 0)
        cause = errno;
    if (close(file) != 0 && cause == 0)
        cause = errno;
    if (cause != 0)
        (void)unlinkat(disk->root, name, 0);
    return cause;
}

static int move(nzk_log_disk *disk, const char *from, const char *to)
{
    if (renameat(disk->root, from, disk->root, to) == 0)
        return 0;
    int cause = errno == ENOENT ? make_folders_for(disk, to) : errno;
    return cause != 0 || renameat(disk->root, from, disk->root, to) == 0 ? cause : errno;
}

static int append(nzk_log_disk *disk, const char *name, size_t kept, const void *data, size_t size)
{
    int cause = kept == 0 ? make_folders_for(disk, name) : 0;
    if (cause != 0)
        return cause;
    int file = openat(disk->root, name, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC,
                      disk->private_mode & 0666);
    if (file < 0)
        return errno;
    cause = ftruncate(file, (off_t)kept) == 0 ? nzk_write_all(file, data, size) : errno;
    if (cause == 0 && fsync(file) != 0)
        cause = errno;
    if (cause == 0 && (kept == 0 || size == 0))
        cause = sync_name(disk, name, true);
    if (cause != 0 && ftruncate(file, (off_t)kept) == 0)
        (void)fsync(file);
    (void)close(file);
    return cause;
}

nzk_status nzk_log_disk_write(nzk_log_disk *disk, const char *name, const char *destination,
                              const void *data, size_t size, nzk_error *error)
{
    int cause = write_new(disk, name, folder_mode(disk, destination), data, size, false);
    return outcome(disk, destination, cause, error);
}

nzk_status nzk_log_disk_sync_file(nzk_log_disk *disk, const char *name, nzk_error *error)
{
    return outcome(disk, name, sync_one(disk, name, O_WRONLY), error);
}

nzk_status nzk_log_disk_put(nzk_log_disk *disk, const char *name, const void *data, size_t size,
                            nzk_error *error)
{
    static const char temporary[] = "pending/file.tmp";
    int cause = write_new(disk, temporary, folder_mode(disk, name), data, size, true);
    return outcome(disk, name, cause == 0 ? move(disk, temporary, name) : cause, error);
}

nzk_status nzk_log_disk_append(nzk_log_disk *disk, const char *name, size_t kept, const void *data,
                               size_t size, nzk_error *error)
{
    return outcome(disk, name, append(disk, name, kept, data, size), error);
}

nzk_status nzk_log_disk_move(nzk_log_disk *disk, const char *from, const char *to, nzk_error *error)
{
    return outcome(disk, to, move(disk, from, to), error);
}

nzk_status nzk_log_disk_sync_name(nzk_log_disk *disk, const char *name, nzk_error *error)
{
    return outcome(disk, name, sync_name(disk, name, disk->thorough), error);
}

nzk_status nzk_log_disk_sync_all(nzk_log_disk *disk, nzk_error *error)
{
    return outcome(disk, "pending", syncfs(disk->root) == 0 ? 0 : errno, error);
}
