#include "src/base/size_text.h"

#include <stdio.h>

char *nzk_size_text(char out[16], unsigned long long bytes)
{
    static const char *const units[] = {"B", "KB", "MB", "GB", "TB", "PB", "EB"};
    double size = (double)bytes;
    size_t unit = 0;
    for (; size >= 999.95; unit++)
        size /= 1000;
    (void)snprintf(out, 16, "%.*f %s", unit == 0 ? 0 : 1, size, units[unit]);
    return out;
}
