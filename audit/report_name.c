#include "audit/report_name.h"

#include <string.h>
#include <strings.h>

static bool ends_with(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot != NULL && strcasecmp(dot, ending) == 0;
}

bool nzk_report_is_html(const char *path)
{
    return ends_with(path, ".html") || ends_with(path, ".htm");
}

nzk_status nzk_report_check_path(const char *path, nzk_error *error)
{
    if (nzk_report_is_html(path) || ends_with(path, ".json") || ends_with(path, ".jsonl"))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT, "the name %s must end in .html or .json", path);
}
