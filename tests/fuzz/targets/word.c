/* Every reader of one typed value, on the same word. What is read is written, and read again. */
#include <math.h>

#include "audit/period/dates.h"
#include "audit/selection.h"
#include "prover/server/http/listener.h"
#include "src/base/hex.h"
#include "src/base/parse.h"
#include "src/chat/chat.h"
#include "src/statement/labels.h"
#include "tests/fuzz/input.h"

/* Each reader of numbers takes all that a stricter one takes, as the same value. */
static bool as_number(const char *word)
{
    uint64_t whole;
    uint32_t millionths, again;
    double real = 0;
    char text[16];
    nzk_error error;
    bool good = nzk_parse_real(&real, word, -1e300, 1e300, &error) == NZK_OK;
    if (nzk_parse_u64(&whole, word, 0, UINT64_MAX, &error) == NZK_OK)
        fuzz_expect(!good || real == (double)whole);
    if (nzk_parse_millionths(&millionths, word, UINT32_MAX, &error) == NZK_OK) {
        fuzz_expect(!good || fabs(real * 1e6 - millionths) < 1e-3);
        fuzz_must(nzk_parse_millionths(&again, nzk_format_millionths(text, millionths), UINT32_MAX,
                                       &error),
                  &error);
        fuzz_expect(again == millionths);
    }
    return good;
}

static bool as_date(const char *word)
{
    nzk_span span, again;
    nzk_error error;
    if (nzk_claimed_time_check(word, &error) == NZK_OK)
        fuzz_expect(strcmp(nzk_say_time(nzk_time_of(word)).text, word) == 0);
    if (nzk_date_parse(&span, word, &error) != NZK_OK)
        return false;
    fuzz_expect(span.first <= span.last && span.last - span.first < INT64_C(31) * NZK_DAY);
    /* An offset can move a time out of the years that may be typed. */
    if (nzk_date_parse(&again, nzk_say_time(span.first).text, &error) == NZK_OK)
        fuzz_expect(again.first == span.first);
    return true;
}

static bool as_chat_date(const char *word)
{
    nzk_chat chat = {0}, again = {0};
    nzk_error error;
    if (nzk_chat_set_date(&chat, word, &error) != NZK_OK)
        return false;
    fuzz_must(nzk_chat_set_date(&again, chat.date, &error), &error);
    fuzz_expect(strcmp(chat.date, again.date) == 0);
    return true;
}

static bool as_address(const char *word)
{
    nzk_address address, again;
    char text[NZK_ADDRESS_TEXT], other[NZK_ADDRESS_TEXT];
    nzk_error error;
    bool loopback = nzk_host_is_loopback(word);
    if (nzk_address_parse(&address, word, &error) != NZK_OK)
        return false;
    fuzz_must(nzk_address_parse(&again, nzk_address_text(text, &address), &error), &error);
    fuzz_expect(strcmp(nzk_address_text(other, &again), text) == 0);
    fuzz_expect(loopback == nzk_address_is_loopback(&address));
    return true;
}

static bool as_selection(const char *word)
{
    nzk_budget budget;
    nzk_layer_list list;
    nzk_error error;
    bool good = nzk_budget_parse(&budget, word, &error) == NZK_OK;
    fuzz_expect(!good || nzk_budget_blocks(&budget, NZK_MAX_BLOCKS) >= 1);
    return nzk_layer_list_parse(&list, word, &error) == NZK_OK || good;
}

static bool as_hex(const char *word)
{
    uint8_t bytes[NZK_NONCE_MAX];
    char digits[2 * sizeof bytes + 1];
    size_t size = 0;
    nzk_error error;
    if (nzk_hex_decode(bytes, &size, 1, sizeof bytes, word, &error) != NZK_OK)
        return false;
    fuzz_expect(strcasestr(word, nzk_hex_encode(digits, bytes, size)) != NULL);
    return true;
}

bool fuzz_word(const uint8_t *data, size_t size)
{
    static bool (*const readers[])(const char *word) = {as_number,  as_date,      as_chat_date,
                                                        as_address, as_selection, as_hex};
    char *word = fuzz_string((fuzz_input){data, size});
    nzk_suggestion suggestion = {.typed = word};
    bool good = false;
    nzk_suggestion_offer(&suggestion, "temperature");
    for (size_t i = 0; i < COUNT(readers); i++)
        good |= readers[i](word);
    free(word);
    return good;
}
