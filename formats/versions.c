#include "formats/versions.h"

#include <inttypes.h>
#include <string.h>

nzk_status nzk_format_too_new(nzk_error *error, uint64_t found, uint32_t newest)
{
    return nzk_fail(error, NZK_BAD_INPUT,
                    "this is format %" PRIu64 ", which needs a newer nzk; this one reads %s %u",
                    found, newest == 1 ? "format" : "formats 1 to", newest);
}

uint32_t nzk_yaml_format(nzk_yaml *yaml, uint32_t newest)
{
    uint64_t format = nzk_yaml_u64(yaml, nzk_yaml_get(yaml, yaml->root, "format"), 1, UINT64_MAX);
    if (format <= newest)
        return (uint32_t)format;
    yaml->status = nzk_format_too_new(yaml->error, format, newest);
    return 0;
}

void nzk_yaml_open_kind(nzk_yaml *out, const nzk_bytes *text, const char *kind, const char *wanted,
                        nzk_error *error)
{
    nzk_yaml_open(out, text->data, text->size, error);
    if (out->status == NZK_BAD_INPUT)
        nzk_error_prefix(error, "this is not %s, or it is damaged", wanted);
    if (strcmp(nzk_yaml_word(out, nzk_yaml_find(out, out->root, "kind")), kind) != 0)
        nzk_yaml_refuse(out, NULL, "this is not %s: it lacks the line \"kind: %s\"", wanted, kind);
}
