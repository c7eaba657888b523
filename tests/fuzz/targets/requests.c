/* The list of requests of `nzk-prover batch`. */
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "prover/commands/request_source.h"
#include "prover/commands/requests.h"
#include "tests/fuzz/input.h"

/* A good line's id names a file inside the output folder, and no other line has it. */
static void check_id(const nzk_request_list *list, size_t index)
{
    const char *id = list->items[index].id;
    fuzz_expect(id != NULL && id[0] != 0 && id[0] != '.' && strchr(id, '/') == NULL);
    for (size_t i = 0; i < index; i++)
        fuzz_expect(list->items[i].fault != NULL || strcmp(list->items[i].id, id) != 0);
}

static bool all_lines_are_good(nzk_request_source *source, const nzk_line_defaults *defaults)
{
    nzk_request_list list = {0};
    nzk_error error;
    bool good = true;
    while (good && !source->ended) {
        nzk_bytes text = {0};
        good = nzk_request_source_next(&text, source, &error) == NZK_OK &&
               nzk_request_list_parse(&list, &text, defaults, &error) == NZK_OK;
        for (size_t i = 0; i < list.count; i++) {
            if (list.items[i].fault == NULL)
                check_id(&list, i);
            good &= list.items[i].fault == NULL;
        }
        nzk_bytes_free(&text);
    }
    nzk_request_list_free(&list);
    return good;
}

/* The lines come through a pipe, whose bytes nothing has checked to be text. The input has one byte
 * for what the command line says, and the lines. */
bool fuzz_requests(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size};
    uint32_t flags = fuzz_choose(&in, 0, 15);
    nzk_line_defaults defaults = {.request.format = flags & 1 ? 1 : 2,
                                  .has_limit = flags & 2,
                                  .style = {.blank.format = "qwen3",
                                            .wraps = flags & 4,
                                            .system = flags & 8 ? "rest" : NULL}};
    defaults.request.settings.max_tokens = defaults.has_limit;
    int ends[2];
    char path[32];
    size_t room = in.size < PIPE_BUF ? in.size : PIPE_BUF;
    fuzz_expect(pipe(ends) == 0 && write(ends[1], in.data, room) == (ssize_t)room);
    (void)snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    nzk_request_source source;
    nzk_error error;
    fuzz_must(nzk_request_source_open(&source, path, &error), &error);
    close(ends[0]);
    close(ends[1]);
    bool good = all_lines_are_good(&source, &defaults);
    nzk_request_source_close(&source);
    return good;
}
