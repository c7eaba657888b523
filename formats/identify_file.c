/* Tells what is at a path, reading as little as it can. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/identify.h"
#include "formats/wrapping/container.h"
#include "src/base/file.h"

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
    if (!nzk_read_start(&bytes, path, NZK_HEAD_SIZE))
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
