#include "src/statement/settings.h"

#include "src/base/parse.h"

nzk_status nzk_temperature_parse(uint32_t *out, const char *text, nzk_error *error)
{
    return nzk_parse_millionths(out, text, NZK_TEMPERATURE_MAX, error);
}

void nzk_temperature_format(char out[NZK_TEMPERATURE_TEXT], uint32_t temperature)
{
    (void)nzk_format_millionths(out, temperature);
}

const char *nzk_stop_name(nzk_stop stop)
{
    return stop == NZK_STOP_LIMIT ? "limit" : "end-token";
}
