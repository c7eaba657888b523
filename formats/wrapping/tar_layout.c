#include "formats/wrapping/tar_layout.h"

#include <string.h>

typedef struct {
    char name[100];
    char mode[8], user[8], group[8];
    char size[12];
    char time[12];
    char checksum[8];
    char type;
    char link[100];
    char magic[8];
    char owner_names[64];
    char device_major[8], device_minor[8];
    char extension[167]; /* ustar's name prefix, or GNU's sparse map */
} header;

_Static_assert(sizeof(header) == NZK_TAR_BLOCK, "a tar header is one block");

enum {
    EXTENDED_HEADER = 'x',
    MAX_EXTENDED_SIZE = 1 << 14,
    MAX_LENGTH_DIGITS = 5
};

#define BLANK UINT64_MAX

static bool all_zero(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static nzk_status cut_off(nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "the tar stream is cut off");
}

/* A field with no digit gives BLANK. */
static bool read_octal(uint64_t *out, const char *field, size_t size)
{
    size_t at = 0;
    while (at < size && field[at] == ' ')
        at++;
    size_t start = at;
    uint64_t value = 0;
    for (; at < size && field[at] >= '0' && field[at] <= '7'; at++)
        value = 8 * value + (uint64_t)(field[at] - '0');
    *out = at > start ? value : BLANK;
    while (at < size && (field[at] == ' ' || field[at] == 0))
        at++;
    return at == size;
}

/* Octal, blank, or in GNU's base 256. */
static bool is_number(const char *field, size_t size)
{
    uint8_t first = (uint8_t)field[0];
    uint64_t unused = 0;
    return first == 0 || first == 0x80 || first == 0xFF || read_octal(&unused, field, size);
}

/* The other numbers mean nothing here, but some readers take a bad one for the archive's end. */
static bool is_intact(const header *h, uint64_t checksum)
{
    header blanked = *h;
    memset(blanked.checksum, ' ', sizeof blanked.checksum);
    uint64_t sum = 0;
    for (size_t i = 0; i < sizeof blanked; i++)
        sum += ((const uint8_t *)&blanked)[i];
    return sum == checksum && is_number(h->mode, sizeof h->mode) &&
           is_number(h->user, sizeof h->user) && is_number(h->group, sizeof h->group) &&
           is_number(h->time, sizeof h->time) &&
           is_number(h->device_major, sizeof h->device_major) &&
           is_number(h->device_minor, sizeof h->device_minor);
}

static size_t padding_of(size_t size)
{
    return (NZK_TAR_BLOCK - size % NZK_TAR_BLOCK) % NZK_TAR_BLOCK;
}

static const char *forbidden_type(char type)
{
    switch (type) {
    case 0:
    case '0':
    case '5':
    case EXTENDED_HEADER:
        return NULL;
    case '1':
        return "a hard link";
    case '2':
        return "a symbolic link";
    case '3':
    case '4':
        return "a device";
    case '6':
        return "a named pipe";
    case 'K':
    case 'L':
        return "a long name";
    case 'S':
        return "a sparse file";
    case 'g':
        return "a global header";
    default:
        return "of a special type";
    }
}

/* One header and its data, whatever they mean. */
static nzk_status read_entry(nzk_member *out, char *type, const nzk_bytes *stream, size_t *at,
                             nzk_error *error)
{
    header h;
    if (stream->size - *at < sizeof h)
        return cut_off(error);
    memcpy(&h, stream->data + *at, sizeof h);
    *out = (nzk_member){.data = stream->data + *at + sizeof h};
    memcpy(out->name, h.name, sizeof h.name);
    *type = h.type;
    uint64_t size = 0, checksum = 0;
    bool known = memcmp(h.magic, "ustar\00000", 8) == 0 || memcmp(h.magic, "ustar  ", 8) == 0 ||
                 all_zero(h.magic, sizeof h.magic);
    if (!known || !read_octal(&checksum, h.checksum, sizeof h.checksum) ||
        !read_octal(&size, h.size, sizeof h.size) || size == BLANK)
        return nzk_fail(error, NZK_BAD_INPUT, "there is no plain tar header at unpacked byte %zu",
                        *at);
    if (!is_intact(&h, checksum))
        return nzk_fail(error, NZK_BAD_INPUT, "the tar header of \"%s\" is damaged", out->name);
    const char *forbidden = forbidden_type(h.type);
    if (forbidden == NULL && !all_zero(h.extension, sizeof h.extension))
        forbidden = "stored with a name prefix or a sparse map";
    if (forbidden != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the member \"%s\" is %s, which is not allowed",
                        out->name, forbidden);
    if (size > NZK_MAX_CONTAINER_SIZE)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the member \"%s\" is larger than the limit of %d MiB", out->name,
                        NZK_MAX_CONTAINER_SIZE >> 20);
    out->size = (size_t)size;
    size_t taken = sizeof h + out->size + padding_of(out->size);
    if (stream->size - *at < taken)
        return cut_off(error);
    *at += taken;
    return NZK_OK;
}

static bool begins(const uint8_t *record, size_t size, const char *start)
{
    return size >= strlen(start) && memcmp(record, start, strlen(start)) == 0;
}

/* These say nothing of a member's name, type or bytes. */
static bool is_harmless(const uint8_t *record, size_t size)
{
    static const char *const starts[] = {"atime=",
                                         "ctime=",
                                         "mtime=",
                                         "uid=",
                                         "gid=",
                                         "uname=",
                                         "gname=",
                                         "comment=",
                                         "SCHILY.dev=",
                                         "SCHILY.ino=",
                                         "SCHILY.nlink=",
                                         "SCHILY.xattr.",
                                         "LIBARCHIVE.xattr.",
                                         "LIBARCHIVE.creationtime="};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (begins(record, size, starts[i]))
            return true;
    return false;
}

/* Flags and access lists can hide a file that is unpacked with them. */
static bool is_from_bsd_tar(const uint8_t *record, size_t size)
{
    return begins(record, size, "SCHILY.fflags=") || begins(record, size, "SCHILY.acl.");
}

static bool has_key(const uint8_t *record, size_t size)
{
    const uint8_t *sign = memchr(record, '=', size);
    return sign != NULL && memchr(record, 0, (size_t)(sign - record)) == NULL;
}

/* Each record is "LENGTH KEY=VALUE\n", and its length counts all of that. */
static nzk_status check_extended(const nzk_member *extended, nzk_error *error)
{
    if (extended->size > MAX_EXTENDED_SIZE)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "an extended tar header is larger than the limit of %d bytes",
                        MAX_EXTENDED_SIZE);
    /* Python's tarfile looks for more records there, and would obey a name or a size. */
    if (!all_zero(extended->data + extended->size, padding_of(extended->size)))
        return nzk_fail(error, NZK_BAD_INPUT, "an extended tar header has data in its padding");
    const uint8_t *record = extended->data;
    for (size_t left = extended->size; left > 0;) {
        size_t length = 0, at = 0;
        for (; at < left && at < MAX_LENGTH_DIGITS && record[at] >= '0' && record[at] <= '9'; at++)
            length = 10 * length + (size_t)(record[at] - '0');
        if (length > left || at + 2 > length || record[at] != ' ' || record[length - 1] != '\n' ||
            !has_key(record, length))
            return nzk_fail(error, NZK_BAD_INPUT, "an extended tar header is damaged");
        size_t size = length - at - 2;
        if (is_from_bsd_tar(record + at + 1, size))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "it has file flags or access lists, as the tar of macOS stores "
                            "them" NZK_PACK_AGAIN);
        if (!is_harmless(record + at + 1, size))
            return nzk_fail(error, NZK_BAD_INPUT, "the extended tar header \"%.*s\" is not allowed",
                            size < 160 ? (int)size : 160, (const char *)record + at + 1);
        record += length;
        left -= length;
    }
    return NZK_OK;
}

static bool climbs(const char *name)
{
    for (const char *dots = strstr(name, ".."); dots != NULL; dots = strstr(dots + 1, ".."))
        if ((dots == name || dots[-1] == '/') && (dots[2] == 0 || dots[2] == '/'))
            return true;
    return false;
}

static nzk_status settle_name(nzk_member *member, char type, nzk_error *error)
{
    char *name = member->name;
    size_t length = strlen(name);
    bool slash = length > 0 && name[length - 1] == '/';
    member->folder = type == '5' || slash;
    const char *fault = NULL;
    if (name[0] == '/')
        fault = "has an absolute path";
    else if (climbs(name))
        fault = "has \"..\" in its path";
    else if (member->folder && member->size > 0)
        fault = "is a folder with data in it";
    if (fault != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the member \"%s\" %s, which is not allowed", name,
                        fault);
    if (slash)
        name[length - 1] = 0;
    while (strncmp(name, "./", 2) == 0)
        memmove(name, name + 2, strlen(name + 2) + 1);
    return NZK_OK;
}

bool nzk_tar_has_member(const nzk_bytes *stream, size_t at)
{
    return stream->size - at >= NZK_TAR_BLOCK && !all_zero(stream->data + at, NZK_TAR_BLOCK);
}

nzk_status nzk_tar_member(nzk_member *out, const nzk_bytes *stream, size_t *at, nzk_error *error)
{
    char type = 0;
    nzk_status status = read_entry(out, &type, stream, at, error);
    if (status == NZK_OK && type == EXTENDED_HEADER) {
        status = check_extended(out, error);
        if (status == NZK_OK)
            status = read_entry(out, &type, stream, at, error);
        if (status == NZK_OK && type == EXTENDED_HEADER)
            return nzk_fail(error, NZK_BAD_INPUT, "a member has two extended tar headers");
    }
    return status == NZK_OK ? settle_name(out, type, error) : status;
}

nzk_status nzk_tar_check_end(const nzk_bytes *stream, size_t at, nzk_error *error)
{
    if (stream->size - at < (size_t)2 * NZK_TAR_BLOCK)
        return cut_off(error);
    if (!all_zero(stream->data + at, stream->size - at))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "a second tar stream, or other data, follows the end of the first");
    return NZK_OK;
}
