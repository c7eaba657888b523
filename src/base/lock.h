/* Turns for those who read a file, change it and put a new one in its place. The lock is on the
 * file itself, so there is no lock file, and it ends with its holder, also after a kill. */
#ifndef NZK_BASE_LOCK_H
#define NZK_BASE_LOCK_H

#include <stdbool.h>
#include <sys/stat.h>

typedef struct {
    int descriptor; /* -1 if there was no file to lock */
    struct stat about;
} nzk_lock;

/* Waits for the regular file at the path; if that is replaced meanwhile, for its successor. `flags`
 * may be O_CREAT and O_NOFOLLOW. Returns 0 or an errno. A file system without locks is no failure:
 * there nzk_lock_is_current is the only guard. */
int nzk_lock_take(nzk_lock *out, const char *path, int flags);

/* Whether the path still holds the locked file, with the size and time that it had. */
bool nzk_lock_is_current(const nzk_lock *lock, const char *path);

void nzk_lock_release(nzk_lock *lock);

/* Locks a file that is open for writing, without waiting. Returns 0, EAGAIN if another has it, or
 * another errno where there are no locks. */
int nzk_lock_try(int descriptor);

/* Whether the path names this open file. */
bool nzk_is_named(int descriptor, const char *path);

#endif
