#include "src/base/parse.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/text.h"

#define DIGITS "0123456789"

enum {
    LONGEST = 64,
    MILLION = 1000000
};

/* Copies the text without the spaces around it. One that is too long becomes empty. */
static void trim_into(char out[LONGEST], const char *text)
{
    size_t size = strlen(text);
    nzk_text_trim(&text, &size);
    size = size < LONGEST ? size : 0;
    memcpy(out, text, size);
    out[size] = 0;
}

nzk_status nzk_parse_u64(uint64_t *out, const char *text, uint64_t least, uint64_t most,
                         nzk_error *error)
{
    char word[LONGEST];
    trim_into(word, text);
    uint64_t value = 0;
    bool good = word[0] != 0 && word[strspn(word, DIGITS)] == 0;
    for (const char *digit = word; good && *digit != 0; digit++)
        good = !__builtin_mul_overflow(value, 10U, &value) &&
               !__builtin_add_overflow(value, (unsigned)(*digit - '0'), &value);
    if (!good || value < least || value > most)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "\"%.80s\" is not a whole number from %" PRIu64 " to %" PRIu64, text, least,
                        most);
    *out = value;
    return NZK_OK;
}

/* Its value is digits * 10^exponent. Reading it ourselves keeps the locale out. */
typedef struct {
    bool negative;
    char digits[LONGEST];
    long exponent;
} decimal;

static bool read_decimal(decimal *out, const char *text)
{
    char word[LONGEST];
    trim_into(word, text);
    *out = (decimal){.negative = word[0] == '-'};
    const char *at = word + (word[0] == '-' || word[0] == '+');
    size_t whole = strspn(at, DIGITS);
    memcpy(out->digits, at, whole);
    at += whole;
    if (*at == '.') {
        size_t fraction = strspn(++at, DIGITS);
        memcpy(out->digits + whole, at, fraction);
        out->exponent = -(long)fraction;
        at += fraction;
    }
    if (*at == 'e' || *at == 'E') {
        const char *power = at + 1 + (at[1] == '-' || at[1] == '+');
        size_t length = strspn(power, DIGITS);
        if (length == 0 || length > 3)
            return false;
        out->exponent += strtol(at + 1, NULL, 10);
        at = power + length;
    }
    return *at == 0 && out->digits[0] != 0;
}

static nzk_status not_a_number(const char *text, double least, double most, nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "\"%.80s\" is not a number from %g to %g%s", text, least,
                    most, strchr(text, ',') != NULL ? "; write a point, not a comma" : "");
}

nzk_status nzk_parse_real(double *out, const char *text, double least, double most,
                          nzk_error *error)
{
    decimal number;
    if (!read_decimal(&number, text))
        return not_a_number(text, least, most, error);
    char plain[LONGEST + 32];
    (void)snprintf(plain, sizeof plain, "%s%se%ld", number.negative ? "-" : "", number.digits,
                   number.exponent);
    double value = strtod(plain, NULL);
    if (value < least || value > most)
        return not_a_number(text, least, most, error);
    *out = value;
    return NZK_OK;
}

nzk_status nzk_parse_millionths(uint32_t *out, const char *text, uint32_t most, nzk_error *error)
{
    decimal number;
    if (!read_decimal(&number, text) || number.negative)
        return not_a_number(text, 0, (double)most / MILLION, error);
    long length = (long)strlen(number.digits), kept = length + number.exponent + 6;
    uint64_t value = 0;
    for (long i = 0; i < kept && value <= most; i++)
        value = 10 * value + (i < length ? (uint64_t)(number.digits[i] - '0') : 0);
    if (value > most)
        return not_a_number(text, 0, (double)most / MILLION, error);
    for (long i = kept < 0 ? 0 : kept; i < length; i++)
        if (number.digits[i] != '0')
            return nzk_fail(error, NZK_BAD_INPUT, "\"%.80s\" has more than 6 decimal places", text);
    *out = (uint32_t)value;
    return NZK_OK;
}

char *nzk_format_millionths(char out[16], uint32_t millionths)
{
    int end = snprintf(out, 16, "%u.%06u", millionths / MILLION, millionths % MILLION);
    while (out[end - 1] == '0')
        end--;
    out[out[end - 1] == '.' ? end - 1 : end] = 0;
    return out;
}

static unsigned smaller(unsigned one, unsigned other)
{
    return one < other ? one : other;
}

/* Edits, counting a swap of neighbours as one, and a change of case as none. */
static unsigned distance(const char *one, size_t rows, const char *other, size_t columns)
{
    unsigned cost[LONGEST][LONGEST];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            cost[i][j] = (unsigned)(i + j);
            if (i == 0 || j == 0)
                continue;
            bool same = tolower((unsigned char)one[i - 1]) == tolower((unsigned char)other[j - 1]);
            cost[i][j] =
                smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + !same);
            if (i > 1 && j > 1 && one[i - 1] == other[j - 2] && one[i - 2] == other[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

void nzk_suggestion_offer(nzk_suggestion *suggestion, const char *candidate)
{
    size_t typed = strlen(suggestion->typed), length = strlen(candidate);
    if (typed >= LONGEST || length >= LONGEST)
        return;
    unsigned edits = distance(suggestion->typed, typed, candidate, length);
    if (typed >= 3 && strstr(candidate, suggestion->typed) != NULL)
        edits = smaller(edits, 1);
    if (edits <= (typed < 5 ? 1U : 2U) &&
        (suggestion->best == NULL || edits < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = edits;
    }
}
