/* Messages in JSON, and their way to a prompt in each chat format. */
#include "src/chat/chat.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "src/chat/messages.h"
#include "tests/fuzz/scene.h"

/* This tokenizer carries every format. */
static const nzk_tokenizer *polyglot(void)
{
    static nzk_tokenizer *tokenizer;
    nzk_error error;
    if (tokenizer == NULL) {
        const nzk_bytes *json = &fuzz_card_named("polyglot.card")->tokenizer;
        fuzz_must(nzk_tokenizer_load(&tokenizer, json->data, json->size, &error), &error);
    }
    return tokenizer;
}

static void use_settled(const nzk_chat *settled, const nzk_chat *asked, unsigned place)
{
    nzk_chat again = {0};
    nzk_bytes text = {0}, rendered = {0};
    uint32_t *ids = NULL;
    size_t count = 0;
    const char *rival = NULL;
    bool same = false;
    nzk_error error;
    fuzz_must(nzk_chat_copy(&again, settled, 0, &error), &error);
    fuzz_must(nzk_chat_settle(&again, place, &error), &error);
    fuzz_expect(nzk_chat_equal(&again, settled));
    fuzz_must(nzk_chat_same_messages(&same, asked, settled, place, &error), &error);
    fuzz_expect(same);
    if (nzk_chat_encode(&text, &ids, &count, settled, polyglot(), place, &error) == NZK_OK) {
        fuzz_must(nzk_chat_render(&rendered, settled, place, &error), &error);
        fuzz_expect(fuzz_same(&text, &rendered) && nzk_utf8_valid(text.data, text.size));
        for (size_t i = 0; i < count; i++)
            fuzz_expect(ids[i] < nzk_tokenizer_size(polyglot()));
        fuzz_must(nzk_chat_find_rival(&rival, asked, settled, polyglot(), place, &error), &error);
    }
    free(ids);
    nzk_bytes_free(&text);
    nzk_bytes_free(&rendered);
    nzk_chat_free(&again);
}

/* The first line has the format's name, a space, and a byte for the place and the thinking. Then it
 * may have a date. The messages follow. */
bool fuzz_chat(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size}, style = fuzz_cut(&in, '\n');
    char *name = fuzz_string(fuzz_cut(&style, ' '));
    unsigned flags = fuzz_choose(&style, 0, 7), place = flags % 4;
    char *date = fuzz_string(style);
    nzk_chat asked = {.no_thinking = flags >= 4}, settled = {0};
    json_t *messages = NULL;
    nzk_error error;
    bool good = nzk_chat_set_format(&asked, name, &error) == NZK_OK &&
                (date[0] == 0 || nzk_chat_set_date(&asked, date, &error) == NZK_OK) &&
                nzk_json_parse(&messages, in.data, in.size, &error) == NZK_OK &&
                nzk_messages_parse(&asked, messages, &error) == NZK_OK &&
                nzk_chat_copy(&settled, &asked, 0, &error) == NZK_OK &&
                nzk_chat_settle(&settled, place, &error) == NZK_OK;
    if (good)
        use_settled(&settled, &asked, place);
    nzk_chat_free(&settled);
    nzk_chat_free(&asked);
    json_decref(messages);
    free(date);
    free(name);
    return good;
}
