#include "formats/wrapping/decompress.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "formats/wrapping/container.h"

enum {
    BLOCK_HEADER_SIZE = 3,
    SINGLE_SEGMENT = 0x20,
    MAX_WINDOW = 1 << 27, /* the most that the zstd program takes unasked */
    RUN_BLOCK = 1         /* one byte, repeated */
};

static nzk_status cut_off(nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "the file is cut off: its zstd stream ends early");
}

/* RFC 8878, section 3.1.1.1. */
static size_t frame_header_size(uint8_t descriptor)
{
    static const size_t dictionary[] = {0, 1, 2, 4}, content[] = {0, 2, 4, 8};
    bool single_segment = (descriptor & SINGLE_SEGMENT) != 0;
    size_t window_or_small_size = !single_segment || descriptor >> 6 == 0 ? 1 : 0;
    return 5 + window_or_small_size + dictionary[descriptor & 3] + content[descriptor >> 6];
}

/* A single segment has no window, and may refer to all of itself. */
static uint64_t window_of(const uint8_t *frame)
{
    if ((frame[4] & SINGLE_SEGMENT) != 0)
        return NZK_MAX_CONTAINER_SIZE;
    uint64_t base = UINT64_C(1) << (10 + (frame[5] >> 3));
    return base + base / 8 * (frame[5] & 7);
}

static nzk_status not_a_frame(const uint8_t *data, size_t size, size_t at, nzk_error *error)
{
    const uint8_t *rest = data + at;
    const char *known = "";
    if (size - at >= 4 && rest[0] >> 4 == 5 && memcmp(rest + 1, "\x2a\x4d\x18", 3) == 0)
        known = ": a skippable frame, as pzstd writes" NZK_PACK_AGAIN;
    else if (at > 0 && rest[0] == 0 && memcmp(rest, rest + 1, size - at - 1) == 0)
        known = ": padding, as the tar of macOS writes to a pipe" NZK_PACK_AGAIN;
    return nzk_fail(error, NZK_BAD_INPUT, "there is data that is not zstd at byte %zu%s", at,
                    known);
}

/* Counting blocks bounds both the memory and the time before any of either is spent. It also keeps
 * out skippable frames and the other formats that the zstd program reads. */
static nzk_status count_blocks(size_t *out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = 0;
    size_t at = 0;
    do {
        if (size - at < 4 || memcmp(data + at, "\x28\xb5\x2f\xfd", 4) != 0)
            return not_a_frame(data, size, at, error);
        if (size - at < 6)
            return cut_off(error);
        if (window_of(data + at) > MAX_WINDOW)
            return nzk_fail(error, NZK_BAD_INPUT, "its zstd window is past the limit of %d MiB",
                            MAX_WINDOW >> 20);
        uint8_t descriptor = data[at + 4];
        at += frame_header_size(descriptor);
        for (uint32_t header = 0; (header & 1) == 0;) {
            if (at + BLOCK_HEADER_SIZE > size)
                return cut_off(error);
            if (++*out > NZK_MAX_ZSTD_BLOCKS)
                return nzk_fail(error, NZK_BAD_INPUT,
                                "it has more zstd blocks than the limit of %d",
                                NZK_MAX_ZSTD_BLOCKS);
            header = data[at] | (uint32_t)data[at + 1] << 8 | (uint32_t)data[at + 2] << 16;
            at += BLOCK_HEADER_SIZE + ((header >> 1 & 3) == RUN_BLOCK ? 1 : header >> 3);
        }
        at += (descriptor & 4) != 0 ? 4 : 0; /* the checksum */
    } while (at < size);
    return at == size ? NZK_OK : cut_off(error);
}

static bool allocate(nzk_bytes *out, size_t size)
{
    *out = (nzk_bytes){.data = malloc(size + 1), .capacity = size + 1};
    return out->data != NULL;
}

static nzk_status judge(size_t result, nzk_error *error)
{
    if (!ZSTD_isError(result))
        return NZK_OK;
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return nzk_no_memory(error);
    return nzk_fail(error, NZK_BAD_INPUT, "the file is damaged (zstd: %s)",
                    ZSTD_getErrorName(result));
}

/* Decoded in one piece, a frame may refer further back than its window, or have a block that is too
 * large. The zstd program would then hand tar other bytes, or none. So decode again as it does. */
static nzk_status check_as_stream(const nzk_bytes *expected, const uint8_t *data, size_t size,
                                  nzk_error *error)
{
    ZSTD_DCtx *context = ZSTD_createDCtx();
    nzk_status status = context == NULL ? nzk_no_memory(error) : NZK_OK;
    ZSTD_inBuffer input = {data, size, 0};
    uint8_t buffer[1 << 14];
    for (size_t at = 0; status == NZK_OK && (at < expected->size || input.pos < size);) {
        ZSTD_outBuffer output = {buffer, sizeof buffer, 0};
        size_t before = input.pos;
        status = judge(ZSTD_decompressStream(context, &output, &input), error);
        bool stalled = output.pos == 0 && input.pos == before;
        if (status == NZK_OK && (stalled || output.pos > expected->size - at ||
                                 memcmp(buffer, expected->data + at, output.pos) != 0))
            status = nzk_fail(error, NZK_BAD_INPUT,
                              "the file is damaged (zstd: it refers beyond its window)");
        at += output.pos;
    }
    ZSTD_freeDCtx(context);
    return status;
}

nzk_status nzk_decompress(nzk_bytes *out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = (nzk_bytes){0};
    size_t blocks = 0;
    nzk_status status = count_blocks(&blocks, data, size, error);
    if (status != NZK_OK)
        return status;
    bool capped = blocks >= NZK_MAX_CONTAINER_SIZE / ZSTD_BLOCKSIZE_MAX;
    size_t room = capped ? NZK_MAX_CONTAINER_SIZE : blocks * ZSTD_BLOCKSIZE_MAX;
    if (!allocate(out, room))
        return nzk_no_memory(error);
    size_t result = ZSTD_decompress(out->data, room, data, size);
    if (capped && ZSTD_getErrorCode(result) == ZSTD_error_dstSize_tooSmall)
        status = nzk_fail(error, NZK_BAD_INPUT, "it unpacks to more than the limit of %d MiB",
                          NZK_MAX_CONTAINER_SIZE >> 20);
    else
        status = judge(result, error);
    if (status == NZK_OK) {
        out->size = result;
        out->data[result] = 0;
        status = check_as_stream(out, data, size, error);
    }
    if (status != NZK_OK)
        nzk_bytes_free(out);
    return status;
}
