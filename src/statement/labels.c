#include "src/statement/labels.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "src/base/text.h"

static const int64_t LAST_SECOND = 253402300799; /* of the year 9999 */

nzk_status nzk_id_check(const char *id, nzk_error *error)
{
    size_t size = strlen(id);
    if (size == 0 || size > NZK_MAX_ID)
        return nzk_fail(error, NZK_BAD_INPUT, "the id has %zu bytes; it must have 1 to %d", size,
                        NZK_MAX_ID);
    if (!nzk_utf8_valid(id, size))
        return nzk_fail(error, NZK_BAD_INPUT, "the id is not UTF-8");
    for (size_t i = 0; i < size; i++)
        if ((uint8_t)id[i] < 0x20 || id[i] == 0x7F)
            return nzk_fail(error, NZK_BAD_INPUT, "the id holds the control character U+%04X",
                            (unsigned)id[i]);
    return NZK_OK;
}

static bool spell(char out[NZK_TIME_TEXT], int64_t seconds)
{
    time_t when = (time_t)seconds;
    struct tm parts;
    return seconds >= 0 && seconds <= LAST_SECOND && when == seconds &&
           gmtime_r(&when, &parts) != NULL &&
           strftime(out, NZK_TIME_TEXT, "%Y-%m-%dT%H:%M:%SZ", &parts) == NZK_TIME_TEXT - 1;
}

static bool has_shape(const char *text)
{
    static const char shape[NZK_TIME_TEXT] = "0000-00-00T00:00:00Z";
    for (size_t i = 0; i < sizeof shape; i++)
        if (shape[i] == '0' ? text[i] < '0' || text[i] > '9' : text[i] != shape[i])
            return false;
    return true;
}

/* The calendar is worked out here, since the C library's depends on the width of time_t and on
 * whether the time zone counts leap seconds, and a verdict may depend on neither. */
static bool is_in_calendar(const char *text)
{
    static const long lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    long year = strtol(text, NULL, 10), month = strtol(text + 5, NULL, 10);
    long day = strtol(text + 8, NULL, 10);
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return year >= 1970 && month >= 1 && month <= 12 && day >= 1 &&
           day <= lengths[month - 1] + (leap && month == 2) && strtol(text + 11, NULL, 10) < 24 &&
           strtol(text + 14, NULL, 10) < 60 && strtol(text + 17, NULL, 10) < 60;
}

nzk_status nzk_claimed_time_check(const char *text, nzk_error *error)
{
    if (has_shape(text) && is_in_calendar(text))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "claimed_time is \"%.40s\"; it must be a time in UTC from 1970 on, spelt as "
                    "2026-03-01T09:30:00Z",
                    text);
}

nzk_status nzk_statement_set_id(nzk_statement *statement, const char *id, nzk_error *error)
{
    nzk_status status = nzk_id_check(id, error);
    if (status == NZK_OK)
        memcpy(statement->id, id, strlen(id) + 1);
    return status;
}

nzk_status nzk_statement_set_time(nzk_statement *statement, int64_t seconds, nzk_error *error)
{
    char text[NZK_TIME_TEXT];
    if (!spell(text, seconds) || nzk_claimed_time_check(text, NULL) != NZK_OK)
        return nzk_fail(error, NZK_SYSTEM, "the clock is not within the years 1970 to 9999");
    memcpy(statement->claimed_time, text, sizeof text);
    return NZK_OK;
}
