#include <string.h>

#include "formats/identify.h"
#include "formats/wrapping/tar_layout.h"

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
    char ascii[NZK_HEAD_SIZE + 2] = "\n";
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
    nzk_file_kind kind = kind_of_head(data, size < NZK_HEAD_SIZE ? size : NZK_HEAD_SIZE);
    return kind == NZK_FILE_ZSTD ? container_kind(data, size) : kind;
}
