/* Files read within a limit, and written whole or not at all. Every message names the path. */
#ifndef NZK_BASE_FILE_H
#define NZK_BASE_FILE_H

#include "src/base/bytes.h"
#include "src/base/lock.h"
#include "src/base/status.h"

/* Reads a file, or standard input for "-", into `out`, which starts as {0} and is {0} again after
 * a failure. More than `limit` bytes are NZK_BAD_INPUT. */
nzk_status nzk_file_read(nzk_bytes *out, const char *path, size_t limit, nzk_error *error);

/* For messages: "standard input" for "-", else the path. */
const char *nzk_file_title(const char *path);

enum {
    NZK_WRITE_SECRET = 1, /* mode 0600; otherwise the replaced file's mode, or 0666 less umask */
    NZK_WRITE_NEW = 2,    /* fail if the path exists, even if it appears at the last moment */
    NZK_WRITE_NO_SYNC = 4 /* skip fsync, for a cache that checks itself */
};

/* Every function that writes returns NZK_DISK_FULL where there is no room. */
nzk_status nzk_file_write(const char *path, const void *data, size_t size, unsigned flags,
                          nzk_error *error);

/* nzk_file_write for one who took `lock` on the path before reading it. It fails, and changes
 * nothing, if a program that takes no lock has written the file since. */
nzk_status nzk_file_replace(const char *path, const nzk_lock *lock, const void *data, size_t size,
                            nzk_error *error);

/* Whether nzk_file_write could create the path, with a byte in it, now. Call it before long work.
 */
nzk_status nzk_file_check_writable(const char *path, unsigned flags, nzk_error *error);

/* A file written in pieces. It has no name until it is finished, so a kill leaves nothing.
 * Where it needs a hidden name (for an instant when it replaces a file, and throughout on NFS or
 * FAT), the next write of that path removes what a kill left. A symbolic link is written through,
 * and a device or a pipe is written in place. */
typedef struct nzk_output nzk_output;
nzk_status nzk_output_start(nzk_output **out, const char *path, unsigned flags, nzk_error *error);
nzk_status nzk_output_write(nzk_output *output, const void *data, size_t size, nzk_error *error);
/* Both free the output. Abandon takes NULL. */
nzk_status nzk_output_finish(nzk_output *output, nzk_error *error);
void nzk_output_abandon(nzk_output *output);

/* Returns 0 or an errno, which nzk_cannot_write turns into a status and a message. */
int nzk_write_all(int descriptor, const void *data, size_t size);
nzk_status nzk_cannot_write(const char *path, int cause, nzk_error *error);

bool nzk_file_exists(const char *path);
bool nzk_is_folder(const char *path);

/* Whether two paths name one file, through links too, or would once it is made. */
bool nzk_same_file(const char *first, const char *second);

/* Like mkdir -p. */
nzk_status nzk_make_folders(const char *path, nzk_error *error);

/* These return a string to free, or NULL when memory runs out. */
char *nzk_path_join(const char *folder, const char *name);
char *nzk_path_folder(const char *path); /* "." for a bare name */
/* ".nzk-DIGEST.SUFFIX" beside the path. The digest is of its name, so a later run finds it. */
char *nzk_path_hidden(const char *path, const char *suffix);

/* $XDG_CONFIG_HOME/nzk/NAME (by default under ~/.config) and $XDG_CACHE_HOME/nzk/NAME (~/.cache).
 * Nothing is created. NULL also where there is no home folder. */
char *nzk_config_path(const char *name);
char *nzk_cache_path(const char *name);

#endif
