#include "src/options/options.h"

#include <string.h>
#include <strings.h>

#include "src/base/bytes.h"
#include "src/base/parse.h"

static const nzk_given_option *find(const nzk_arguments *arguments, const char *name, size_t index)
{
    for (size_t i = 0; i < arguments->given_count; i++)
        if (strcmp(arguments->given[i].option->name, name) == 0 && index-- == 0)
            return &arguments->given[i];
    return NULL;
}

bool nzk_option_given(const nzk_arguments *arguments, const char *name)
{
    return find(arguments, name, 0) != NULL;
}

const char *nzk_option_text_at(const nzk_arguments *arguments, const char *name, size_t index)
{
    const nzk_given_option *given = find(arguments, name, index);
    return given == NULL ? NULL : given->value;
}

const char *nzk_option_text(const nzk_arguments *arguments, const char *name)
{
    return nzk_option_text_at(arguments, name, 0);
}

nzk_status nzk_option_blame(nzk_status status, const char *name, nzk_error *error)
{
    if (status != NZK_OK)
        nzk_error_prefix(error, "--%s", name);
    return status;
}

nzk_status nzk_option_u64(uint64_t *out, const nzk_arguments *arguments, const char *name,
                          uint64_t least, uint64_t most, nzk_error *error)
{
    const char *text = nzk_option_text(arguments, name);
    if (text == NULL)
        return NZK_OK;
    return nzk_option_blame(nzk_parse_u64(out, text, least, most, error), name, error);
}

nzk_status nzk_option_u32(uint32_t *out, const nzk_arguments *arguments, const char *name,
                          uint32_t least, uint32_t most, nzk_error *error)
{
    if (!nzk_option_given(arguments, name))
        return NZK_OK;
    uint64_t value = 0;
    nzk_status status = nzk_option_u64(&value, arguments, name, least, most, error);
    if (status == NZK_OK)
        *out = (uint32_t)value;
    return status;
}

nzk_status nzk_option_real(double *out, const nzk_arguments *arguments, const char *name,
                           double least, double most, nzk_error *error)
{
    const char *text = nzk_option_text(arguments, name);
    if (text == NULL)
        return NZK_OK;
    return nzk_option_blame(nzk_parse_real(out, text, least, most, error), name, error);
}

nzk_status nzk_option_choice(unsigned *out, const nzk_arguments *arguments, const char *name,
                             const char *const *choices, nzk_error *error)
{
    const char *text = nzk_option_text(arguments, name);
    if (text == NULL)
        return NZK_OK;
    for (unsigned i = 0; choices[i] != NULL; i++) {
        if (strcasecmp(text, choices[i]) == 0) {
            *out = i;
            return NZK_OK;
        }
    }
    nzk_bytes list = {0};
    for (unsigned i = 0; choices[i] != NULL; i++)
        nzk_bytes_printf(&list, "%s%s", i == 0 ? "" : (choices[i + 1] == NULL ? " or " : ", "),
                         choices[i]);
    nzk_error_set(error, "--%s must be %s, not \"%.80s\"", name,
                  list.data == NULL ? "another word" : (const char *)list.data, text);
    nzk_bytes_free(&list);
    return NZK_BAD_INPUT;
}

nzk_status nzk_options_exclude(const nzk_arguments *arguments, const char *first,
                               const char *second, nzk_error *error)
{
    if (nzk_option_given(arguments, first) && nzk_option_given(arguments, second))
        return nzk_fail(error, NZK_BAD_INPUT, "--%s and --%s cannot be used together", first,
                        second);
    return NZK_OK;
}

nzk_status nzk_option_needs(const nzk_arguments *arguments, const char *first, const char *second,
                            nzk_error *error)
{
    if (nzk_option_given(arguments, first) && !nzk_option_given(arguments, second))
        return nzk_fail(error, NZK_BAD_INPUT, "--%s needs --%s", first, second);
    return NZK_OK;
}
