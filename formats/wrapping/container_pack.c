/* Writes a container: members into a tar stream, and that into one zstd frame. */
#include <archive.h>
#include <archive_entry.h>
#include <string.h>
#include <zstd.h>

#include "formats/wrapping/container.h"
#include "formats/wrapping/tar_layout.h"

enum {
    SMALL_STREAM = 1 << 18,
    SMALL_LEVEL = 13, /* worth its time, since the wrapping is a real share of a small file */
    LARGE_LEVEL = 3
};

static bool compress_piece(nzk_bytes *out, ZSTD_CCtx *context, ZSTD_inBuffer input,
                           ZSTD_EndDirective end)
{
    uint8_t buffer[1 << 14];
    for (size_t left = 1; left > 0;) {
        ZSTD_outBuffer output = {buffer, sizeof buffer, 0};
        left = ZSTD_compressStream2(context, &output, &input, end);
        if (ZSTD_isError(left))
            return false;
        nzk_bytes_append(out, buffer, output.pos);
    }
    return !out->failed;
}

/* Appends one frame, which starts a new block at each of the rising offsets in `cuts`. */
static nzk_status compress_stream(nzk_bytes *out, const nzk_bytes *stream, const size_t *cuts,
                                  size_t cut_count, nzk_error *error)
{
    ZSTD_CCtx *context = ZSTD_createCCtx();
    int level = stream->size <= SMALL_STREAM ? SMALL_LEVEL : LARGE_LEVEL;
    /* With no size in it, the frame's header always has six bytes, as the magic entry expects. */
    bool good = context != NULL &&
                !ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level)) &&
                !ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1)) &&
                !ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, 0)) &&
                !ZSTD_isError(ZSTD_CCtx_setPledgedSrcSize(context, stream->size));
    for (size_t i = 0, start = 0; good && i <= cut_count; i++) {
        size_t end = i < cut_count ? cuts[i] : stream->size;
        good = compress_piece(out, context, (ZSTD_inBuffer){stream->data + start, end - start, 0},
                              i < cut_count ? ZSTD_e_flush : ZSTD_e_end);
        start = end;
    }
    ZSTD_freeCCtx(context);
    return good ? NZK_OK : nzk_no_memory(error);
}

static la_ssize_t append_output(struct archive *writer, void *stream, const void *data, size_t size)
{
    (void)writer;
    nzk_bytes_append(stream, data, size);
    return (la_ssize_t)size;
}

static bool write_member(struct archive *writer, const nzk_member *member)
{
    struct archive_entry *entry = archive_entry_new();
    if (entry == NULL)
        return false;
    archive_entry_set_pathname(entry, member->name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (la_int64_t)member->size);
    bool good = archive_write_header(writer, entry) == ARCHIVE_OK &&
                (member->size == 0 || archive_write_data(writer, member->data, member->size) ==
                                          (la_ssize_t)member->size);
    archive_entry_free(entry);
    return good;
}

static bool write_tar(nzk_bytes *stream, const nzk_member *members, size_t count)
{
    struct archive *writer = archive_write_new();
    bool good = writer != NULL && archive_write_set_format_ustar(writer) == ARCHIVE_OK &&
                archive_write_set_bytes_per_block(writer, 0) == ARCHIVE_OK &&
                archive_write_open(writer, stream, NULL, append_output, NULL) == ARCHIVE_OK;
    for (size_t i = 0; good && i < count; i++)
        good = write_member(writer, &members[i]);
    good = good && archive_write_close(writer) == ARCHIVE_OK;
    (void)archive_write_free(writer);
    return good && !stream->failed;
}

nzk_status nzk_container_pack(nzk_bytes *out, const nzk_member *members, size_t count,
                              nzk_error *error)
{
    nzk_bytes stream = {0};
    nzk_status status = write_tar(&stream, members, count) ? NZK_OK : nzk_no_memory(error);
    if (status == NZK_OK && stream.size > NZK_MAX_CONTAINER_SIZE)
        status = nzk_fail(error, NZK_BAD_INPUT, "it would be larger than the limit of %d MiB",
                          NZK_MAX_CONTAINER_SIZE >> 20);
    /* The first name is too short to compress, so alone in a block it stays legible to file(1).
     * The first member is text, and in a block of its own gets a code that fits hex digits. */
    size_t padded = (members[0].size + NZK_TAR_BLOCK - 1) / NZK_TAR_BLOCK * NZK_TAR_BLOCK;
    const size_t cuts[] = {strlen(members[0].name), NZK_TAR_BLOCK + padded};
    if (status == NZK_OK)
        status = compress_stream(out, &stream, cuts, sizeof cuts / sizeof *cuts, error);
    nzk_bytes_free(&stream);
    return status;
}
