#include "src/base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void nzk_error_set(nzk_error *error, const char *format, ...)
{
    if (error == NULL)
        return;
    nzk_error fresh; /* an argument may be the old message */
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}

void nzk_error_prefix(nzk_error *error, const char *format, ...)
{
    if (error == NULL)
        return;
    nzk_error context;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(context.message, sizeof context.message, format, arguments);
    va_end(arguments);
    nzk_error_set(error, "%s: %s", context.message, error->message);
}
