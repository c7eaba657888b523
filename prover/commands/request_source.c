#include "prover/commands/request_source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/text.h"

enum {
    TEXT_LIMIT = 1 << 30, /* bytes of a file, or of a stream's line */
    ENOUGH = 1 << 20      /* bytes taken at once from a writer that is ahead of us */
};

static nzk_status cannot_read(const nzk_request_source *source, nzk_error *error)
{
    return nzk_fail(error, NZK_SYSTEM, "cannot read %s: %s", nzk_file_title(source->path),
                    strerror(errno));
}

nzk_status nzk_request_source_open(nzk_request_source *out, const char *path, nzk_error *error)
{
    *out = (nzk_request_source){.path = path, .descriptor = STDIN_FILENO};
    bool standard = strcmp(path, "-") == 0;
    struct stat about;
    bool found = (standard ? fstat(STDIN_FILENO, &about) : stat(path, &about)) == 0;
    if (!found || S_ISREG(about.st_mode) || S_ISDIR(about.st_mode))
        return nzk_text_read(&out->pending, path, TEXT_LIMIT, error);
    if (!standard)
        out->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    out->is_stream = out->descriptor >= 0;
    return out->is_stream ? NZK_OK : cannot_read(out, error);
}

void nzk_request_source_close(nzk_request_source *source)
{
    if (source->is_stream && source->descriptor != STDIN_FILENO)
        (void)close(source->descriptor);
    nzk_bytes_free(&source->pending);
}

/* A wait of -1 milliseconds has no end. */
static bool is_readable(const nzk_request_source *source, int milliseconds)
{
    return poll(&(struct pollfd){.fd = source->descriptor, .events = POLLIN}, 1, milliseconds) > 0;
}

static nzk_status read_more(nzk_request_source *source, nzk_error *error)
{
    uint8_t buffer[1 << 14];
    ssize_t count;
    while ((count = read(source->descriptor, buffer, sizeof buffer)) < 0) {
        if (errno != EINTR && errno != EAGAIN)
            return cannot_read(source, error);
        (void)is_readable(source, -1);
    }
    source->ended = count == 0;
    nzk_bytes_append(&source->pending, buffer, (size_t)count);
    if (source->pending.size > TEXT_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "%s has more than %d bytes that must be read at once",
                        nzk_file_title(source->path), TEXT_LIMIT);
    return source->pending.failed ? nzk_no_memory(error) : NZK_OK;
}

/* Sets *whole to the bytes of `pending` that are whole lines. */
static nzk_status await_lines(size_t *whole, nzk_request_source *source, nzk_error *error)
{
    const nzk_bytes *text = &source->pending;
    *whole = 0;
    while (!source->ended && (*whole == 0 || (text->size < ENOUGH && is_readable(source, 0)))) {
        size_t at = text->size;
        nzk_status status = read_more(source, error);
        if (status != NZK_OK)
            return status;
        for (; at < text->size; at++)
            if (text->data[at] == '\n' || text->data[at] == '\r')
                *whole = at + 1;
    }
    if (source->ended)
        *whole = text->size;
    return NZK_OK;
}

/* UTF-16, which has zeros and may begin with a mark, cannot be cut at a byte that looks like a line
 * feed. A lone bracket opens one document over many lines, which is refused as a whole. */
static bool must_be_read_whole(const nzk_bytes *start)
{
    if (start->size == 0)
        return false;
    const char *line = (const char *)start->data;
    size_t size = strcspn(line, "\r\n");
    if (start->data[0] >= 0xFE || line[size] == 0)
        return true;
    nzk_text_trim(&line, &size);
    return size == 1 && (line[0] == '[' || line[0] == '{');
}

static nzk_status read_rest(nzk_request_source *source, nzk_error *error)
{
    nzk_status status = NZK_OK;
    while (status == NZK_OK && !source->ended)
        status = read_more(source, error);
    if (status != NZK_OK)
        return status;
    status = nzk_text_decode(&source->pending, error);
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s", nzk_file_title(source->path));
    return status;
}

static void give_all(nzk_bytes *out, nzk_request_source *source)
{
    *out = source->pending;
    source->pending = (nzk_bytes){0};
    source->ended = true;
}

/* A CRLF may come in two reads, so the line ends at its CR and the LF is dropped. */
static nzk_status give_lines(nzk_bytes *out, nzk_request_source *source, size_t whole,
                             nzk_error *error)
{
    nzk_bytes text = source->pending;
    source->pending = (nzk_bytes){0};
    size_t size = 0;
    for (size_t at = 0; at < whole; at++) {
        uint8_t byte = text.data[at];
        if (byte != '\n' || !source->after_return)
            text.data[size++] = byte;
        source->after_return = byte == '\r';
    }
    nzk_bytes_append(out, text.data, size);
    if (whole < text.size)
        nzk_bytes_append(&source->pending, text.data + whole, text.size - whole);
    nzk_bytes_free(&text);
    return out->failed || source->pending.failed ? nzk_no_memory(error) : NZK_OK;
}

nzk_status nzk_request_source_next(nzk_bytes *out, nzk_request_source *source, nzk_error *error)
{
    if (!source->is_stream) {
        give_all(out, source);
        return NZK_OK;
    }
    size_t whole = 0;
    nzk_status status = await_lines(&whole, source, error);
    if (status != NZK_OK)
        return status;
    bool first = !source->started;
    source->started = true;
    if (!first || !must_be_read_whole(&source->pending))
        return give_lines(out, source, whole, error);
    status = read_rest(source, error);
    give_all(out, source);
    return status;
}
