#include "formats/identify.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/tar_layout.h"
#include "src/base/file.h"

enum {
    HEAD_SIZE = 512
};

static bool starts_with(const uint8_t *data, size_t size, const char *start)
{
    return size >= strlen(start) && memcmp(data, start, strlen(start)) == 0;
}

static nzk_file_kind container_kind(const uint8_t *data, size_t size)
{
    nzk_container container;
    nzk_file_kind kind = NZK_FILE_ZSTD;
    if (nzk_container_open(&container, data, size, NULL) != NZK_OK)
        return kind;
    if (nzk_container_take(&container, NZK_MEMBER_MANIFEST) != NULL)
        kind = NZK_FILE_ARCHIVE;
    else if (nzk_container_take(&container, NZK_MEMBER_DESCRIPTION) != NULL)
        kind = NZK_FILE_CARD;
    nzk_container_free(&container);
    return kind;
}

/* Also after a byte-order mark or a title, or in UTF-16: such a key signs, so it must be known. */
static bool holds_private_key(const uint8_t *head, size_t size)
{
    char ascii[HEAD_SIZE + 2] = "\n";
    for (size_t i = 0, length = 1; i < size; i++)
        if (head[i] > 0 && head[i] < 0x80)
            ascii[length++] = (char)head[i];
    const char *begin = strstr(ascii, "\n-----BEGIN ");
    return begin != NULL && strstr(begin, "PRIVATE KEY-----") != NULL;
}

static nzk_file_kind kind_of_head(const uint8_t *head, size_t size)
{
    nzk_file_kind kind = nzk_file_kind_of(head, size);
    /* A text with "mustard" in the right place has tar's magic, but no zero byte. */
    if (kind == NZK_FILE_TAR && memchr(head, 0, size) == NULL)
        kind = nzk_file_kind_of(head, NZK_TAR_MAGIC_AT);
    return kind == NZK_FILE_UNKNOWN && holds_private_key(head, size) ? NZK_FILE_PEM_PRIVATE : kind;
}

nzk_file_kind nzk_identify(const uint8_t *data, size_t size)
{
    if (starts_with(data, size, NZK_KEY_MAGIC))
        return NZK_FILE_KEY;
    if (starts_with(data, size, NZK_OPENING_MARK))
        return NZK_FILE_OPENING;
    if (starts_with(data, size, NZK_CHALLENGE_MARK))
        return NZK_FILE_CHALLENGE;
    nzk_file_kind kind = kind_of_head(data, size < HEAD_SIZE ? size : HEAD_SIZE);
    return kind == NZK_FILE_ZSTD ? container_kind(data, size) : kind;
}

bool nzk_read_start(nzk_bytes *out, const char *path, size_t most)
{
    *out = (nzk_bytes){0};
    struct stat about;
    if (strcmp(path, "-") == 0 || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return false;
    size_t size = (uint64_t)about.st_size < most ? (size_t)about.st_size : most;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    uint8_t *data = malloc(size + 1);
    ssize_t count = data == NULL ? -1 : read(descriptor, data, size);
    (void)close(descriptor);
    if (count < 0) {
        free(data);
        return false;
    }
    data[count] = 0;
    *out = (nzk_bytes){.data = data, .size = (size_t)count, .capacity = size + 1};
    return true;
}

nzk_file_kind nzk_identify_file(const char *path)
{
    nzk_bytes bytes;
    if (!nzk_read_start(&bytes, path, HEAD_SIZE))
        return NZK_FILE_UNKNOWN;
    nzk_file_kind kind = nzk_identify(bytes.data, bytes.size);
    nzk_bytes_free(&bytes);
    if (kind == NZK_FILE_ZSTD &&
        nzk_file_read(&bytes, path, NZK_MAX_CONTAINER_SIZE, NULL) == NZK_OK)
        kind = nzk_identify(bytes.data, bytes.size);
    nzk_bytes_free(&bytes);
    return kind;
}

nzk_stored_kind nzk_stored_kind_of(const char *path)
{
    switch (nzk_identify_file(path)) {
    case NZK_FILE_ARCHIVE:
        return NZK_STORED_ARCHIVE;
    case NZK_FILE_CARD:
        return NZK_STORED_CARD;
    case NZK_FILE_KEY:
        return NZK_STORED_KEY;
    default:
        return NZK_STORED_OTHER;
    }
}
