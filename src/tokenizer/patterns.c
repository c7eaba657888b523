/* The split patterns. Only known ones run: a pattern from a hostile file could take for ever, and
 * an unknown one could mean one thing to PCRE2 and another to the library that trained the model.
 */
#include <string.h>

#include "src/tokenizer/parts.h"

#define WORDS_WITH(digits)                                                                         \
    "(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\\r\\n\\p{L}\\p{N}]?\\p{L}+|" digits                           \
    "| ?[^\\s\\p{L}\\p{N}]+[\\r\\n]*|\\s*[\\r\\n]+|\\s+(?!\\S)|\\s+"

static const char *const known_patterns[] = {
    NZK_PATTERN_GPT2,          /* also Phi-2 and SmolLM2 */
    WORDS_WITH("\\p{N}{1,3}"), /* Llama 3 */
    WORDS_WITH("\\p{N}"),      /* Qwen2 */
    NZK_PATTERN_DIGIT,         NZK_PATTERN_DIGITS, NZK_PATTERN_MARKED_WORD,
};

/* PCRE2's \s also takes U+180E, which has not been white space since Unicode 6.3. */
static void spell_out_spaces(nzk_bytes *out, const char *pattern)
{
    static const char spaces[] = "\\t-\\r\\x{85}\\p{Z}";
    bool in_class = false;
    for (const char *at = pattern; *at != 0; at++) {
        in_class = *at == '[' || (in_class && *at != ']');
        if (at[0] != '\\' || (at[1] != 's' && at[1] != 'S'))
            nzk_bytes_append(out, at, 1);
        else if (*++at == 'S')
            nzk_bytes_printf(out, "[^%s]", spaces);
        else
            nzk_bytes_printf(out, in_class ? "%s" : "[%s]", spaces);
    }
}

nzk_status nzk_pattern_compile(pcre2_code **out, const char *written, nzk_error *error)
{
    bool known = false;
    for (size_t i = 0; i < sizeof known_patterns / sizeof *known_patterns; i++)
        known = known || strcmp(written, known_patterns[i]) == 0;
    if (!known)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the pattern \"%.300s\" is not supported; those of GPT-2, Llama 3 and "
                        "Qwen2 are",
                        written);
    char unicode[32] = ""; /* PCRE2 asks for 24 bytes */
    (void)pcre2_config(PCRE2_CONFIG_UNICODE_VERSION, unicode);
    if (nzk_check_unicode("PCRE2", unicode, error) != NZK_OK)
        return NZK_SYSTEM;
    nzk_bytes pattern = {0};
    spell_out_spaces(&pattern, written);
    int code = 0;
    PCRE2_SIZE offset = 0;
    *out = pattern.failed
               ? NULL
               : pcre2_compile(pattern.data, pattern.size, PCRE2_UTF, &code, &offset, NULL);
    nzk_bytes_free(&pattern);
    if (*out == NULL)
        return nzk_fail(error, NZK_SYSTEM, "PCRE2 cannot compile the split pattern (error %d)",
                        code);
    return NZK_OK;
}
