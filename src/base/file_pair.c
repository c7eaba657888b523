#include "src/base/file_pair.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/hash.h"
#include "src/base/lock.h"

enum {
    MAX_FILE_SIZE = 1 << 28 /* above the limit of every kind of file that comes in pairs */
};

/* The journal is this header, then the second file. It is on the disk before the first file is, so
 * one that names the first file's digest is whole. Its lock keeps out a second writer. */
typedef struct {
    nzk_digest first;
    nzk_digest second_name;
    nzk_digest replaced; /* what was at the second's path before */
    uint32_t second_flags;
} header;

/* All zero where there is no regular file to read. */
static nzk_digest digest_of_file(const char *path)
{
    nzk_digest digest = {0};
    nzk_bytes bytes = {0};
    struct stat about;
    if (stat(path, &about) == 0 && S_ISREG(about.st_mode) &&
        nzk_file_read(&bytes, path, MAX_FILE_SIZE, NULL) == NZK_OK) {
        digest = nzk_sha256(bytes.data, bytes.size);
        explicit_bzero(bytes.data, bytes.size);
    }
    nzk_bytes_free(&bytes);
    return digest;
}

static nzk_digest digest_of_name(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash == NULL ? path : slash + 1;
    return nzk_sha256(name, strlen(name));
}

static bool same(nzk_digest one, nzk_digest other)
{
    return memcmp(&one, &other, sizeof one) == 0;
}

/* Returns 0 or an errno. */
static int fill_journal(int descriptor, const nzk_pair_file *first, const nzk_pair_file *second)
{
    header head = {.first = nzk_sha256(first->data, first->size),
                   .second_name = digest_of_name(second->path),
                   .replaced = digest_of_file(second->path),
                   .second_flags = second->flags};
    int cause = ftruncate(descriptor, 0) == 0 ? 0 : errno;
    if (cause == 0)
        cause = nzk_write_all(descriptor, &head, sizeof head);
    if (cause == 0)
        cause = nzk_write_all(descriptor, second->data, second->size);
    if (cause == 0 && fsync(descriptor) != 0 && errno != EINVAL)
        cause = errno;
    return cause;
}

static nzk_status write_both(const nzk_pair_file *first, const nzk_pair_file *second,
                             nzk_error *error)
{
    nzk_status status =
        nzk_file_write(first->path, first->data, first->size, first->flags | NZK_WRITE_NEW, error);
    if (status != NZK_OK)
        return status;
    status = nzk_file_write(second->path, second->data, second->size, second->flags, error);
    if (status != NZK_OK)
        (void)unlink(first->path); /* it is new, and half a pair would block the next try */
    return status;
}

static nzk_status write_in_turn(const nzk_lock *lock, const char *journal,
                                const nzk_pair_file *first, const nzk_pair_file *second,
                                nzk_error *error)
{
    /* Another writer may have made it while we waited. If that one was killed, its journal stays.
     */
    bool taken = nzk_file_exists(first->path);
    int cause = taken ? EEXIST : fill_journal(lock->descriptor, first, second);
    nzk_status status =
        cause == 0 ? write_both(first, second, error) : nzk_cannot_write(first->path, cause, error);
    if (!taken || lock->about.st_size == 0)
        (void)unlink(journal);
    return status;
}

nzk_status nzk_pair_write(const nzk_pair_file *first, const nzk_pair_file *second, nzk_error *error)
{
    nzk_status status = nzk_file_check_writable(first->path, NZK_WRITE_NEW, error);
    if (status == NZK_OK)
        status = nzk_file_check_writable(second->path, second->flags, error);
    if (status != NZK_OK)
        return status;
    char *journal = nzk_path_hidden(first->path, "pair");
    if (journal == NULL)
        return nzk_no_memory(error);
    nzk_lock lock;
    int cause = nzk_lock_take(&lock, journal, O_CREAT | O_NOFOLLOW);
    status = cause == 0 ? write_in_turn(&lock, journal, first, second, error)
                        : nzk_cannot_write(first->path, cause, error);
    nzk_lock_release(&lock);
    free(journal);
    return status;
}

static nzk_status replay(bool *recovered, const char *journal, const nzk_bytes *entry,
                         const char *first_path, const char *second_path, nzk_error *error)
{
    header head = {0};
    bool whole = entry->size >= sizeof head;
    if (whole)
        memcpy(&head, entry->data, sizeof head);
    nzk_status status = NZK_OK;
    if (whole && nzk_file_exists(first_path)) {
        /* It is left for the run that it belongs to. */
        if (!same(head.first, digest_of_file(first_path)) ||
            !same(head.second_name, digest_of_name(second_path)))
            return NZK_OK;
        const uint8_t *data = entry->data + sizeof head;
        size_t size = entry->size - sizeof head;
        nzk_digest found = digest_of_file(second_path);
        *recovered = same(found, nzk_sha256(data, size));
        if (!*recovered && (same(found, head.replaced) || !nzk_file_exists(second_path))) {
            status = nzk_file_write(second_path, data, size, head.second_flags, error);
            *recovered = status == NZK_OK;
        }
    }
    if (status == NZK_OK)
        (void)unlink(journal);
    return status;
}

nzk_status nzk_pair_recover(bool *recovered, const char *first_path, const char *second_path,
                            nzk_error *error)
{
    *recovered = false;
    char *journal = nzk_path_hidden(first_path, "pair");
    if (journal == NULL)
        return nzk_no_memory(error);
    nzk_lock lock;
    nzk_bytes entry = {0};
    nzk_status status = NZK_OK;
    if (nzk_lock_take(&lock, journal, O_NOFOLLOW) == 0) {
        status = nzk_file_read(&entry, journal, MAX_FILE_SIZE, error);
        if (status == NZK_OK)
            status = replay(recovered, journal, &entry, first_path, second_path, error);
    }
    nzk_bytes_free(&entry);
    nzk_lock_release(&lock);
    free(journal);
    return status;
}
