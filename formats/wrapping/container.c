#include "formats/wrapping/container.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <string.h>

#include "formats/wrapping/decompress.h"
#include "formats/wrapping/tar_layout.h"

static nzk_status walk(nzk_container *out, nzk_error *error)
{
    size_t most = out->stream.size / NZK_TAR_BLOCK;
    out->members =
        calloc((most < NZK_MAX_MEMBERS ? most : NZK_MAX_MEMBERS) + 1, sizeof(nzk_member));
    if (out->members == NULL)
        return nzk_no_memory(error);
    size_t at = 0;
    while (nzk_tar_has_member(&out->stream, at)) {
        if (out->count == NZK_MAX_MEMBERS)
            return nzk_fail(error, NZK_BAD_INPUT, "it has more members than the limit of %d",
                            NZK_MAX_MEMBERS);
        nzk_status status = nzk_tar_member(&out->members[out->count++], &out->stream, &at, error);
        if (status != NZK_OK)
            return status;
    }
    return nzk_tar_check_end(&out->stream, at, error);
}

static bool reads_next(struct archive *reader, const nzk_member *member)
{
    struct archive_entry *entry = NULL;
    int result = archive_read_next_header(reader, &entry);
    /* It warns of owners' names that the locale cannot spell, and may then take a folder that
     * is marked by its slash alone for an empty file. */
    return (result == ARCHIVE_OK || result == ARCHIVE_WARN) &&
           (member->folder || archive_entry_filetype(entry) == AE_IFREG) &&
           archive_entry_size(entry) == (la_int64_t)member->size;
}

/* A second reader, libarchive, must find the members that the walk found. */
static nzk_status confirm(const nzk_container *container, nzk_error *error)
{
    struct archive *reader = archive_read_new();
    if (reader == NULL)
        return nzk_no_memory(error);
    bool good = archive_read_support_format_tar(reader) == ARCHIVE_OK &&
                archive_read_open_memory(reader, container->stream.data, container->stream.size) ==
                    ARCHIVE_OK;
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < container->count && status == NZK_OK; i++)
        if (!good || !reads_next(reader, &container->members[i]))
            status = nzk_fail(error, NZK_BAD_INPUT, "the tar header of \"%s\" is damaged",
                              container->members[i].name);
    (void)archive_read_free(reader);
    return status;
}

/* A member starts with its name. */
static int compare_names(const void *first, const void *second)
{
    return strcmp(first, second);
}

static nzk_status sort_members(nzk_container *container, nzk_error *error)
{
    nzk_member *members = container->members;
    qsort(members, container->count, sizeof *members, compare_names);
    for (size_t i = 1; i < container->count; i++)
        if (strcmp(members[i - 1].name, members[i].name) == 0)
            return nzk_fail(error, NZK_BAD_INPUT, "duplicate member \"%s\"", members[i].name);
    return NZK_OK;
}

nzk_status nzk_container_open(nzk_container *out, const uint8_t *data, size_t size,
                              nzk_error *error)
{
    *out = (nzk_container){0};
    if (size > NZK_MAX_CONTAINER_SIZE)
        return nzk_fail(error, NZK_BAD_INPUT, "it is larger than the limit of %d MiB",
                        NZK_MAX_CONTAINER_SIZE >> 20);
    /* GNU tar would not decompress such a file, and so would show other members. */
    if (size >= NZK_TAR_BLOCK && memcmp(data + NZK_TAR_MAGIC_AT, "ustar", 5) == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "it also reads as an uncompressed tar file");
    nzk_status status = nzk_decompress(&out->stream, data, size, error);
    if (status == NZK_OK)
        status = walk(out, error);
    if (status == NZK_OK)
        status = confirm(out, error);
    if (status == NZK_OK)
        status = sort_members(out, error);
    if (status != NZK_OK)
        nzk_container_free(out);
    return status;
}

void nzk_container_free(nzk_container *container)
{
    nzk_bytes_free(&container->stream);
    free(container->members);
    *container = (nzk_container){0};
}

const nzk_member *nzk_container_take(nzk_container *container, const char *name)
{
    nzk_member *member =
        bsearch(name, container->members, container->count, sizeof *member, compare_names);
    if (member == NULL || member->folder)
        return NULL;
    member->taken = true;
    return member;
}

nzk_status nzk_about_member(nzk_status status, const nzk_member *member, nzk_error *error)
{
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s", member->name);
    return status;
}

static bool is_our_folder(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "proofs") == 0 || strcmp(name, "model") == 0 ||
           strcmp(name, "signatures") == 0;
}

/* macOS's tar hides the "._" members that other tars show, so these cannot just be passed over. */
static bool is_from_macos(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash == NULL ? path : slash + 1;
    return strncmp(name, "._", 2) == 0 || strcmp(name, ".DS_Store") == 0 ||
           strcmp(name, "__MACOSX") == 0;
}

nzk_status nzk_container_check_taken(const nzk_container *container, nzk_error *error)
{
    for (size_t i = 0; i < container->count; i++) {
        const nzk_member *member = &container->members[i];
        if (is_from_macos(member->name))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "unknown member \"%s\", of the kind that macOS adds" NZK_PACK_AGAIN,
                            member->name);
        if (member->folder ? !is_our_folder(member->name) : !member->taken)
            return nzk_fail(error, NZK_BAD_INPUT, "unknown member \"%s%s\"", member->name,
                            member->folder ? "/" : "");
    }
    return NZK_OK;
}
