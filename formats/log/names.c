#include "formats/log/names.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/log/lines.h"
#include "formats/versions.h"
#include "src/base/file.h"
#include "src/base/hex.h"

nzk_log_name nzk_log_named(const char *format, ...)
{
    nzk_log_name name;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

/* 1234067 is "x001/x234/067", so no folder holds more than a thousand numbers of each kind. */
static nzk_log_name spell(uint64_t number)
{
    nzk_log_name name = nzk_log_named("%03u", (unsigned)(number % 1000));
    while ((number /= 1000) > 0)
        name = nzk_log_named("x%03u/%s", (unsigned)(number % 1000), name.text);
    return name;
}

/* Reads more than `spell` writes, so callers spell the number again and compare. */
static const char *read_spelt(uint64_t *out, const char *text)
{
    for (*out = 0; *text == 'x' || *text == '/' || (*text >= '0' && *text <= '9'); text++)
        if (*text != 'x' && *text != '/')
            *out = 10 * *out + (uint64_t)(*text - '0');
    return text;
}

nzk_log_name nzk_tile_name(int level, uint64_t index, unsigned width)
{
    nzk_log_name whole = level == NZK_ENTRIES_LEVEL
                             ? nzk_log_named("tile/entries/%s", spell(index).text)
                             : nzk_log_named("tile/%d/%s", level, spell(index).text);
    return width == NZK_TILE_WIDTH ? whole : nzk_log_named("%s.p/%u", whole.text, width);
}

nzk_log_name nzk_log_archive_name(uint64_t index)
{
    return nzk_log_named("archives/%s.nzk", spell(index).text);
}

nzk_log_name nzk_log_pending_name(uint64_t index)
{
    return nzk_log_named("pending/%" PRIu64 ".nzk", index);
}

nzk_log_name nzk_log_runs_name(uint64_t bundle)
{
    return nzk_log_named("runs/%s.tsv", spell(bundle).text);
}

nzk_log_name nzk_log_card_name(const nzk_digest *model_id)
{
    char hex[2 * sizeof *model_id + 1];
    return nzk_log_named("cards/%s.card", nzk_hex_encode(hex, model_id, sizeof *model_id));
}

bool nzk_is_tile_name(const char *name)
{
    const char *after_level = strncmp(name, "tile/", 5) == 0 ? strchr(name + 5, '/') : NULL;
    if (after_level == NULL)
        return false;
    int level = name[5] >= '0' && name[5] <= '9' ? name[5] - '0' : NZK_ENTRIES_LEVEL;
    uint64_t index, width = NZK_TILE_WIDTH;
    const char *rest = read_spelt(&index, after_level);
    if (strncmp(rest, ".p", 2) == 0)
        (void)read_spelt(&width, rest + 2);
    return width > 0 && width <= NZK_TILE_WIDTH &&
           strcmp(name, nzk_tile_name(level, index, (unsigned)width).text) == 0;
}

bool nzk_is_archive_name(uint64_t *index, const char *name)
{
    (void)read_spelt(index, name + strcspn(name, "/"));
    return strcmp(name, nzk_log_archive_name(*index).text) == 0;
}

/* A path that cannot be looked at is not absent: reading it then names the cause. */
static bool is_absent(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 ? !S_ISREG(about.st_mode) : errno == ENOENT || errno == ENOTDIR;
}

nzk_status nzk_log_read_file(nzk_bytes *out, const char *folder, const char *name, size_t limit,
                             nzk_error *error)
{
    *out = (nzk_bytes){0};
    char *path = nzk_path_join(folder, name);
    if (path == NULL)
        return nzk_no_memory(error);
    nzk_status status = is_absent(path) ? NZK_OK : nzk_file_read(out, path, limit, error);
    if (status == NZK_BAD_INPUT && is_absent(path)) /* a writer took it away meanwhile */
        status = NZK_OK;
    free(path);
    return status;
}

bool nzk_log_has_file(const char *folder, const char *name)
{
    char *path = nzk_path_join(folder, name);
    bool found = path != NULL && !is_absent(path);
    free(path);
    return found;
}

nzk_status nzk_log_check_format(const char *folder, nzk_error *error)
{
    nzk_bytes file;
    nzk_status status = nzk_log_read_file(&file, folder, "format", 1 << 16, error);
    if (file.data == NULL)
        return status;
    nzk_piece rest = {(const char *)file.data, file.size}, line;
    uint64_t format = 0;
    if (!nzk_piece_cut(&line, &rest, '\n') || !nzk_piece_number(&format, line) || format == 0)
        status = nzk_fail(error, NZK_BAD_INPUT, "its first line is not the number of a format");
    else if (format > NZK_LOG_FORMAT)
        status = nzk_format_too_new(error, format, NZK_LOG_FORMAT);
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s/format", folder);
    nzk_bytes_free(&file);
    return status;
}

static nzk_status list_open(DIR *stream, const char *path, nzk_log_lister *found, void *context,
                            nzk_error *error)
{
    for (nzk_status status = NZK_OK;;) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (entry == NULL && errno != 0)
            return nzk_fail(error, NZK_SYSTEM, "cannot list %s: %s", path, strerror(errno));
        if (entry != NULL && strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            status = found(entry->d_name, context, error);
        if (entry == NULL || status != NZK_OK)
            return status;
    }
}

nzk_status nzk_log_list(const char *folder, const char *part, nzk_log_lister *found, void *context,
                        nzk_error *error)
{
    char *path = nzk_path_join(folder, part);
    if (path == NULL)
        return nzk_no_memory(error);
    DIR *stream = opendir(path);
    nzk_status status = NZK_OK;
    if (stream != NULL) {
        status = list_open(stream, path, found, context, error);
        (void)closedir(stream);
    } else if (errno != ENOENT) {
        status = nzk_fail(error, NZK_SYSTEM, "cannot list %s: %s", path, strerror(errno));
    }
    free(path);
    return status;
}
