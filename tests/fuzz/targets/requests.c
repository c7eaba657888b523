/* The list of requests of `nzk-prover batch`. */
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

/* One byte for what the command line says, and the lines. */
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
    nzk_bytes text = fuzz_copy(in);
    nzk_request_list list = {0};
    nzk_error error;
    bool good = nzk_request_list_parse(&list, &text, &defaults, &error) == NZK_OK && list.count > 0;
    for (size_t i = 0; i < list.count; i++) {
        if (list.items[i].fault == NULL)
            check_id(&list, i);
        good &= list.items[i].fault == NULL;
    }
    nzk_request_list_free(&list);
    nzk_bytes_free(&text);
    return good;
}
