#include "src/base/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <unistd.h>

/* These locks belong to the open file, so threads take turns too, and they are apart from flock(1),
 * which a script may hold around us. The byte lies far past the data, since SMB keeps readers out
 * of a locked range. */
static int lock_byte(int descriptor, int command)
{
    struct flock range = {
        .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = INT32_MAX - 1, .l_len = 1};
    while (fcntl(descriptor, command, &range) != 0)
        if (errno != EINTR)
            return errno == EACCES ? EAGAIN : errno;
    return 0;
}

int nzk_lock_try(int descriptor)
{
    return lock_byte(descriptor, F_OFD_SETLK);
}

bool nzk_is_named(int descriptor, const char *path)
{
    struct stat held, named;
    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

int nzk_lock_take(nzk_lock *out, const char *path, int flags)
{
    *out = (nzk_lock){.descriptor = -1};
    for (;;) {
        /* Opening and closing a pipe would tell its reader that the output has ended. */
        if (stat(path, &out->about) == 0 && !S_ISREG(out->about.st_mode))
            return EINVAL;
        out->descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | flags, 0600);
        if (out->descriptor < 0)
            return errno;
        (void)lock_byte(out->descriptor, F_OFD_SETLKW);
        if (nzk_is_named(out->descriptor, path) && fstat(out->descriptor, &out->about) == 0)
            return 0;
        nzk_lock_release(out);
    }
}

bool nzk_lock_is_current(const nzk_lock *lock, const char *path)
{
    struct stat now;
    return nzk_is_named(lock->descriptor, path) && stat(path, &now) == 0 &&
           now.st_size == lock->about.st_size && now.st_mtim.tv_sec == lock->about.st_mtim.tv_sec &&
           now.st_mtim.tv_nsec == lock->about.st_mtim.tv_nsec;
}

void nzk_lock_release(nzk_lock *lock)
{
    if (lock->descriptor >= 0)
        (void)close(lock->descriptor);
    lock->descriptor = -1;
}
