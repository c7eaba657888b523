/* The files of version 2.0 have the shapes that tokenizers 1.0 saves. */
#include "prover/model/tokenizer_file.h"

#include <stdlib.h>
#include <string.h>

#include "src/tokenizer/parts.h"
#include "tests/model/fixture.h"

#define MODEL(byte_level)                                                                          \
    "'model':{'vocab':{'a':0,'Ġ':1,'Ġa':2,'ĠĠ':3,'▁':4,'▁a':5,'▁▁':6},"                \
    "'merges':[['Ġ','Ġ'],['▁','▁'],['Ġ','a'],['▁','a']]" byte_level "}}"
#define BYTES MODEL(",'byte_level':true")
#define MARKS MODEL(",'byte_level':false")
#define NEW "{'version':'2.0','role_to_token':null,"
#define GPT2_SPLIT                                                                                 \
    "'pre_tokenizer':{'type':'Split','pattern':{'Regex':{'syntax':'fancy_regex','pattern':"        \
    "'`s|`t|`re|`ve|`m|`ll|`d| ?\\\\p{L}+| ?\\\\p{N}+| ?[^\\\\s\\\\p{L}\\\\p{N}]+|"                \
    "\\\\s+(?!\\\\S)|\\\\s+'}}},"
#define PREFIX_SPACE "'piece_normalizer':{'type':'PrefixSpace'},"
#define METASPACE(match)                                                                           \
    "'piece_normalizer':{'type':'Metaspace','prepend':'first','replacement':'▁',"                \
    "'whitespace_match':'" match "'},"
#define MARK_SPLIT                                                                                 \
    "'pre_tokenizer':{'type':'Split','behavior':'MergedWithNext','pattern':{'String':'▁'}},"
#define START(control)                                                                             \
    "'added_tokens':[{'id':7,'content':'<s>','control':" control "}],'post_processor':{'type':"    \
    "'TemplateProcessing','single':[{'ids':[7],'type_id':0},{'seq':'A','type_id':0}]},"

/* JSON is written with ' for ", and ` for '. */
static nzk_bytes rewritten(const char *written)
{
    nzk_bytes json = {0};
    nzk_error error;
    for (const char *at = written; *at != 0; at++)
        nzk_bytes_append(&json, *at == '\'' ? "\"" : *at == '`' ? "'" : at, 1);
    assert_ok(nzk_tokenizer_file_rewrite(&json, &error), &error);
    return json;
}

/* `expected` is the ids of "a  a" as digits, or a part of the message. */
static void check(const char *written, const char *expected)
{
    nzk_bytes json = rewritten(written);
    nzk_tokenizer *tokenizer = NULL;
    nzk_error error;
    nzk_status status = nzk_tokenizer_load(&tokenizer, json.data, json.size, &error);
    nzk_bytes_free(&json);
    if (expected[0] > '9') {
        assert_fails(status, NZK_BAD_INPUT, &error, expected);
        return;
    }
    assert_ok(status, &error);
    uint32_t *ids = NULL;
    size_t count = 0;
    assert_ok(nzk_tokenizer_encode(&ids, &count, tokenizer, "a  a", 4, NZK_ENCODE_PROMPT, &error),
              &error);
    assert_int_equal(count, strlen(expected));
    for (size_t i = 0; i < count; i++)
        assert_int_equal(ids[i], expected[i] - '0');
    free(ids);
    nzk_tokenizer_free(tokenizer);
}

static void version_2_keeps_its_meaning(void **state)
{
    (void)state;
    check(NEW BYTES, "030");
    check(NEW GPT2_SPLIT BYTES, "012");
    check(NEW PREFIX_SPACE GPT2_SPLIT START("false") BYTES, "7212");
    check(NEW METASPACE("only_space") MARKS, "560");
    check(NEW METASPACE("only_space") MARK_SPLIT MARKS, "545");
}

static void what_version_1_cannot_say_is_refused(void **state)
{
    (void)state;
    check(NEW METASPACE("any_unicode") MARKS, "piece_normalizer");
    check(NEW PREFIX_SPACE "'pre_tokenizer':{'type':'Digits'}," BYTES, "piece_normalizer");
    check(NEW START("true") BYTES, "control");
    check("{'version':'3.0'," MODEL(""), "version");
}

static void check_bytes(const char *written, const char *expected)
{
    nzk_bytes json = rewritten(written);
    for (size_t i = 0; i < json.size; i++)
        json.data[i] = json.data[i] == '"' ? '\'' : json.data[i];
    assert_string_equal((char *)json.data, expected);
    nzk_bytes_free(&json);
}

/* Keys hold the digest of these bytes: never change what is expected here. */
static void the_result_is_fixed(void **state)
{
    (void)state;
    check_bytes("{ 'padding': null, " MODEL(""), "{ 'padding': null, " MODEL(""));
    check_bytes("{'truncation':{'max_length':1},'padding':{}," MODEL(""), "{" MODEL(""));
    check_bytes(
        NEW GPT2_SPLIT START("false") "'model':{'type':'BPE','byte_level':true,"
                                      "'merges': [ ],'vocab':{'a': 0}}}",
        "{'model':{'vocab':{'a': 0},'merges': [ ],'type':'BPE'},"
        "'added_tokens':[{'content':'<s>','id':7}],"
        "'post_processor':{'single':[{'SpecialToken':{'id':'start 0','type_id':0}},"
        "{'Sequence':{'id':'A','type_id':0}}],"
        "'special_tokens':{'start 0':{'id':'start 0','ids':[7]}},'type':'TemplateProcessing'},"
        "'pre_tokenizer':{'pretokenizers':[{'add_prefix_space':false,'trim_offsets':true,"
        "'type':'ByteLevel','use_regex':true}],'type':'Sequence'},'version':'1.0'}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_keeps_its_meaning),
        cmocka_unit_test(what_version_1_cannot_say_is_refused),
        cmocka_unit_test(the_result_is_fixed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
