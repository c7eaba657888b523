/* Two files that belong together, such as a key and its card. No system call makes both at once, so
 * a hidden journal beside the first holds the second until both are there. A kill leaves neither,
 * both, or the first and the journal, from which nzk_pair_recover makes the second. */
#ifndef NZK_BASE_FILE_PAIR_H
#define NZK_BASE_FILE_PAIR_H

#include "src/base/file.h"

typedef struct {
    const char *path;
    const void *data;
    size_t size;
    unsigned flags; /* of nzk_file_write */
} nzk_pair_file;

/* Both, or after a failure neither. `first` is the secret: it is always written as NZK_WRITE_NEW.
 */
nzk_status nzk_pair_write(const nzk_pair_file *first, const nzk_pair_file *second,
                          nzk_error *error);

/* Call it before refusing because a file exists. It sets *recovered if a killed nzk_pair_write of
 * these two paths had got as far as the first file: then both are now as that run meant them. It
 * never removes the first, and never replaces a second that has changed since the kill. */
nzk_status nzk_pair_recover(bool *recovered, const char *first_path, const char *second_path,
                            nzk_error *error);

#endif
