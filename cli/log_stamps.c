/* nzk timestamp on a log, and how a log's stamps are shown */
#include <inttypes.h>

#include "cli/log.h"
#include "cli/show.h"
#include "src/base/file.h"
#include "src/base/json.h"

static json_t *text_or_null(const char *text)
{
    return nzk_json_string(text[0] == 0 ? NULL : text);
}

json_t *cli_log_stamps_json(const nzk_log_stamps *stamps)
{
    json_t *list = json_array();
    for (size_t i = 0; i < stamps->count; i++) {
        const nzk_log_stamp *each = &stamps->stamps[i];
        json_t *object =
            json_pack("{ss so so so sI sI so}", "standing", nzk_stamp_standing_word(each->standing),
                      "existed_by", text_or_null(each->stamp.time), "authority",
                      text_or_null(each->stamp.authority), "expires",
                      text_or_null(each->stamp.expires), "size", (json_int_t)each->size, "renews",
                      (json_int_t)each->renews, "reason", text_or_null(each->reason));
        if (json_array_append_new(list, object) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static nzk_phrase say_scope(const nzk_log_stamp *stamp)
{
    nzk_phrase entries =
        nzk_say("%" PRIu64 " %s", stamp->size, stamp->size == 1 ? "entry" : "entries");
    return stamp->renews == 0 ? entries
                              : nzk_say("%s and %s", entries.text,
                                        nzk_say_count(stamp->renews, "earlier stamp").text);
}

void cli_show_log_stamps(const nzk_log_stamps *stamps)
{
    if (stamps->count == 0)
        cli_show_field("Stamps", "none: `nzk timestamp LOG --query` asks for one");
    for (size_t i = 0; i < stamps->count; i++) {
        const nzk_log_stamp *each = &stamps->stamps[i];
        const char *word = nzk_stamp_standing_word(each->standing);
        if (each->standing < NZK_STAMP_UNTRUSTED)
            cli_show_field("Stamp", "%zu, %s: %s", i, word, each->reason);
        else if (each->standing == NZK_STAMP_UNTRUSTED)
            cli_show_field("Stamp", "%zu, %s: claims %s for %s, but %s", i, word, each->stamp.time,
                           say_scope(each).text, each->reason);
        else
            cli_show_field("Stamp", "%zu, %s: %s existed by %s, says %s; its certificate %s at %s",
                           i, word, say_scope(each).text, each->stamp.time, each->stamp.authority,
                           each->standing == NZK_STAMP_CURRENT ? "runs out" : "ran out",
                           each->stamp.expires);
    }
}

static nzk_status write_query(nzk_log *log, const nzk_arguments *arguments, nzk_error *error)
{
    const char *path = nzk_option_text(arguments, "output");
    nzk_bytes query = {0};
    nzk_log_stamp about;
    nzk_status status = cli_check_output(arguments, path, CLI_WRITES_OTHER, error);
    if (status == NZK_OK)
        status = nzk_log_stamp_query(&query, &about, log, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, query.data, query.size, 0, error);
    nzk_bytes_free(&query);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(json_pack("{so sI sI}", "query", nzk_json_string(path), "size",
                                 (json_int_t)about.size, "renews", (json_int_t)about.renews));
    else if (status == NZK_OK)
        cli_show_field("Wrote",
                       "%s, for %s: send it to a time-stamping authority, and --attach the reply",
                       path, say_scope(&about).text);
    return status;
}

static nzk_status attach(nzk_log *log, const nzk_arguments *arguments, nzk_error *error)
{
    if (nzk_option_given(arguments, "output"))
        return nzk_fail(error, NZK_BAD_INPUT, "a log keeps its stamps itself: leave out -o");
    nzk_log_stamp stamp;
    nzk_status status =
        nzk_log_stamp_attach(&stamp, log, nzk_option_text(arguments, "attach"), error);
    if (status == NZK_OK && nzk_option_given(arguments, "json"))
        nzk_print_json(json_pack("{so so sI sI}", "log", nzk_json_string(nzk_log_folder(log)),
                                 "existed_by", nzk_json_string(stamp.stamp.time), "size",
                                 (json_int_t)stamp.size, "renews", (json_int_t)stamp.renews));
    else if (status == NZK_OK)
        cli_show_field("Stamped", "%s: a time stamp claims %s for %s", nzk_log_folder(log),
                       stamp.stamp.time, say_scope(&stamp).text);
    return status;
}

nzk_status cli_timestamp_log(const nzk_arguments *arguments, nzk_error *error)
{
    if (arguments->operand_count > 1)
        return nzk_fail(error, NZK_BAD_INPUT, "a log is stamped as a whole: give it alone");
    nzk_log *log;
    nzk_status status = nzk_log_open(&log, arguments->operands[0], NULL, error);
    if (status == NZK_OK)
        status =
            (nzk_option_given(arguments, "query") ? write_query : attach)(log, arguments, error);
    nzk_log_close(log);
    return status == NZK_REJECTED ? NZK_BAD_INPUT : status;
}
