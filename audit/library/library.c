#pragma GCC visibility push(default)
#include "audit/library/nzk.h"
#pragma GCC visibility pop

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "audit/options.h"
#include "audit/phrases.h"
#include "audit/report/report.h"
#include "config.h"
#include "src/base/escape.h"
#include "src/base/json.h"

enum {
    MOST_OPTIONS = 64
};

struct nzk_verifier {
    nzk_auditor *auditor;
};

struct nzk_result {
    enum nzk_verify_code code;
    nzk_bytes reason, json;
};

static const nzk_command command = {.options =
                                        (const nzk_option[]){NZK_OPTIONS_VERIFY, NZK_OPTIONS_END}};

static nzk_status add_option(nzk_arguments *arguments, const char *name, const char *value,
                             nzk_error *error)
{
    const nzk_option *option = command.options;
    while (option->name != NULL && strcmp(option->name, name) != 0)
        option++;
    if (option->name == NULL || option->value == NULL || strcmp(name, "report") == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "libnzk has no option \"%.80s\"", name);
    if (value == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the option %s has no value", name);
    if (arguments->given_count == MOST_OPTIONS ||
        ((option->flags & NZK_OPTION_REPEATED) == 0 && nzk_option_given(arguments, name)))
        return nzk_fail(error, NZK_BAD_INPUT, "the option %s is given too often", name);
    arguments->given[arguments->given_count++] = (nzk_given_option){option, value};
    return NZK_OK;
}

static nzk_status make_auditor(nzk_auditor **out, const char *const *options, nzk_error *error)
{
    nzk_given_option given[MOST_OPTIONS];
    nzk_arguments arguments = {.command = &command, .given = given};
    nzk_status status = NZK_OK;
    for (size_t i = 0; status == NZK_OK && options != NULL && options[i] != NULL; i += 2)
        status = add_option(&arguments, options[i], options[i + 1], error);
    if (status == NZK_OK)
        status = nzk_arguments_need_budget(&arguments, error);
    return status == NZK_OK ? nzk_auditor_from_arguments(out, &arguments, error) : status;
}

nzk_verifier *nzk_verifier_new(const char *const *options, char *message, size_t message_size)
{
    nzk_error error = {"out of memory"};
    nzk_verifier *verifier = calloc(1, sizeof *verifier);
    if (verifier != NULL && make_auditor(&verifier->auditor, options, &error) == NZK_OK)
        return verifier;
    free(verifier);
    nzk_bytes shown = {0};
    nzk_escape(&shown, error.message, strlen(error.message), 0);
    if (message != NULL)
        (void)snprintf(message, message_size, "%s",
                       shown.failed ? "out of memory" : (const char *)shown.data);
    nzk_bytes_free(&shown);
    return NULL;
}

void nzk_verifier_free(nzk_verifier *verifier)
{
    if (verifier != NULL)
        nzk_auditor_free(verifier->auditor);
    free(verifier);
}

static void keep_result(void *context, size_t index, const nzk_audit *audit)
{
    nzk_result *result = context;
    (void)index;
    json_t *json = nzk_audit_json(audit);
    result->code = (enum nzk_verify_code)nzk_verdict_exit_code(audit->verdict);
    nzk_escape(&result->reason, audit->reason.message, strlen(audit->reason.message), 0);
    nzk_json_append(&result->json, json, false);
    json_decref(json);
}

enum nzk_verify_code nzk_verify(nzk_verifier *verifier, const char *path, nzk_result **result)
{
    nzk_result *found = calloc(1, sizeof *found);
    nzk_audit failure = {
        .path = path, .verdict = NZK_VERDICT_ERROR, .reason = {"there is no verifier, or no path"}};
    if (found != NULL && (verifier == NULL || path == NULL ||
                          nzk_audit_files(verifier->auditor, &path, 1, keep_result, found, NULL,
                                          &failure.reason) != NZK_OK))
        keep_result(found, 0, &failure);
    bool whole = found != NULL && !found->reason.failed && !found->json.failed;
    enum nzk_verify_code code = whole ? found->code : NZK_VERIFY_ERROR;
    if (result != NULL)
        *result = whole ? found : NULL;
    if (result == NULL || !whole)
        nzk_result_free(found);
    return code;
}

const char *nzk_result_reason(const nzk_result *result)
{
    return result != NULL ? (const char *)result->reason.data : "out of memory";
}

const char *nzk_result_json(const nzk_result *result)
{
    return result != NULL ? (const char *)result->json.data
                          : "{\"verdict\":\"error\",\"reason\":\"out of memory\"}\n";
}

void nzk_result_free(nzk_result *result)
{
    if (result == NULL)
        return;
    nzk_bytes_free(&result->reason);
    nzk_bytes_free(&result->json);
    free(result);
}

const char *nzk_version(void)
{
    return PACKAGE_VERSION;
}
