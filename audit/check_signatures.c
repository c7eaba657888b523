/* Signatures and time stamps. A false one always fails; a true one counts only if it was expected.
 */
#include <stdio.h>
#include <string.h>

#include "audit/engine.h"
#include "audit/words.h"
#include "formats/signature.h"

static bool is_by(const nzk_audit_signature *signature, const nzk_signer *signer)
{
    return memcmp(signature->public_key, signer->bytes, sizeof signer->bytes) == 0;
}

/* A check that could not be made, for want of an algorithm or of memory, makes the verdict error.
 * It says nothing against the archive. */
static void cannot_check(nzk_audit *audit, nzk_check check, const nzk_error *cause)
{
    nzk_check_set(audit, check, NZK_STATE_SKIPPED, "%s", cause->message);
    if (audit->engine->obstacle.message[0] == 0)
        nzk_error_set(&audit->engine->obstacle, "%s cannot be checked: %s.", nzk_check_title(check),
                      cause->message);
}

/* False, with the cause, if some signature could not be checked. */
static bool read_signatures(nzk_audit *audit, nzk_error *cause)
{
    bool all_checked = true;
    const nzk_archive *archive = &audit->engine->archive;
    const nzk_auditor *auditor = audit->engine->auditor;
    audit->signature_count = archive->signature_count;
    for (size_t i = 0; i < audit->signature_count; i++) {
        nzk_audit_signature *signature = &audit->signatures[i];
        memcpy(signature->public_key, archive->signatures[i].signer.bytes, sizeof(nzk_signer));
        nzk_error error;
        errno = 0;
        nzk_status status = nzk_blame_memory(
            nzk_signature_check(&archive->signatures[i], &archive->manifest_text, &error), &error);
        signature->state = status == NZK_OK         ? NZK_STATE_PASSED
                           : status == NZK_REJECTED ? NZK_STATE_FAILED
                                                    : NZK_STATE_SKIPPED;
        if (signature->state == NZK_STATE_SKIPPED) {
            all_checked = false;
            *cause = error;
        }
        for (size_t k = 0; k < auditor->options.signer_count; k++)
            if (is_by(signature, &auditor->signers[k]))
                signature->given_as = auditor->options.signers[k];
    }
    return all_checked;
}

static nzk_status judge_signatures(const nzk_audit *audit, nzk_error *error)
{
    const nzk_auditor *auditor = audit->engine->auditor;
    for (size_t i = 0; i < audit->signature_count; i++)
        if (audit->signatures[i].state == NZK_STATE_FAILED)
            return nzk_fail(error, NZK_REJECTED, "the signature by %s is not one of this manifest",
                            nzk_say_hex(audit->signatures[i].public_key, sizeof(nzk_signer)).text);
    for (size_t k = 0; k < auditor->options.signer_count; k++) {
        bool found = false;
        for (size_t i = 0; i < audit->signature_count; i++)
            found = found || is_by(&audit->signatures[i], &auditor->signers[k]);
        if (found)
            continue;
        nzk_phrase other = nzk_say("it is not signed at all");
        if (audit->signature_count > 0)
            other = nzk_say("it is signed by %s%s",
                            nzk_say_hex(audit->signatures[0].public_key, sizeof(nzk_signer)).text,
                            audit->signature_count > 1 ? " and others" : "");
        return nzk_fail(error, NZK_REJECTED, "the archive has no signature by %s (%s); %s",
                        auditor->options.signers[k],
                        nzk_say_hex(&auditor->signers[k], sizeof(nzk_signer)).text, other.text);
    }
    return NZK_OK;
}

void nzk_check_signatures(nzk_audit *audit)
{
    size_t expected = audit->engine->auditor->options.signer_count;
    nzk_error error, cause;
    bool all_checked = read_signatures(audit, &cause);
    if (judge_signatures(audit, &error) != NZK_OK)
        nzk_check_set(audit, NZK_CHECK_SIGNATURES, NZK_STATE_FAILED, "%s", error.message);
    else if (!all_checked)
        cannot_check(audit, NZK_CHECK_SIGNATURES, &cause);
    else if (expected > 0)
        nzk_check_set(audit, NZK_CHECK_SIGNATURES, NZK_STATE_PASSED, "signed by %s",
                      expected == 1 ? "the expected key" : "every expected key");
    else if (audit->signature_count > 0)
        nzk_check_set(audit, NZK_CHECK_SIGNATURES, NZK_STATE_SKIPPED,
                      "%s; give --signer to expect a key",
                      nzk_say_count(audit->signature_count, "unknown signer").text);
    else
        nzk_check_set(audit, NZK_CHECK_SIGNATURES, NZK_STATE_ABSENT, "not signed");
}

/* False if the stamp could not be checked; its detail then says why. */
static bool read_stamp(nzk_audit_stamp *out, const nzk_audit *audit, size_t index)
{
    const nzk_archive *archive = &audit->engine->archive;
    nzk_timestamp stamp = {0};
    errno = 0;
    nzk_status status =
        nzk_timestamp_check(&stamp, &archive->timestamps[index], &archive->manifest_text,
                            audit->engine->auditor->authorities, &out->detail);
    if (!stamp.trusted &&
        errno == ENOMEM) /* as nzk_blame_memory, for a chain that fell short too */
        status = nzk_no_memory(&out->detail);
    if (status != NZK_OK) {
        out->state = status == NZK_REJECTED ? NZK_STATE_FAILED : NZK_STATE_SKIPPED;
        return status == NZK_REJECTED;
    }
    out->state = stamp.trusted ? NZK_STATE_PASSED : NZK_STATE_SKIPPED;
    if (stamp.trusted)
        nzk_error_set(&out->detail, "its authority is under the expected certificate");
    (void)snprintf(out->time, sizeof out->time, "%s", stamp.time);
    (void)snprintf(out->authority, sizeof out->authority, "%s", stamp.authority);
    return true;
}

void nzk_check_time_stamps(nzk_audit *audit)
{
    const char *expected = audit->engine->auditor->options.tsa_ca;
    const nzk_audit_stamp *failed = NULL, *unchecked = NULL, *earliest = NULL;
    audit->stamp_count = audit->engine->archive.timestamp_count;
    for (size_t i = 0; i < audit->stamp_count; i++) {
        nzk_audit_stamp *stamp = &audit->stamps[i];
        if (!read_stamp(stamp, audit, i))
            unchecked = stamp;
        if (stamp->state == NZK_STATE_FAILED)
            failed = stamp;
        if (stamp->state == NZK_STATE_PASSED &&
            (earliest == NULL || strcmp(stamp->time, earliest->time) < 0))
            earliest = stamp;
    }
    if (failed != NULL)
        nzk_check_set(audit, NZK_CHECK_TIME_STAMPS, NZK_STATE_FAILED, "%s", failed->detail.message);
    else if (unchecked != NULL)
        cannot_check(audit, NZK_CHECK_TIME_STAMPS, &unchecked->detail);
    else if (earliest != NULL)
        nzk_check_set(audit, NZK_CHECK_TIME_STAMPS, NZK_STATE_PASSED, "the manifest existed by %s",
                      earliest->time);
    else if (expected != NULL)
        nzk_check_set(audit, NZK_CHECK_TIME_STAMPS, NZK_STATE_FAILED,
                      "the archive has no time stamp from an authority under %s%s%s", expected,
                      audit->stamp_count > 0 ? ": " : "", audit->stamps[0].detail.message);
    else if (audit->stamp_count > 0)
        nzk_check_set(audit, NZK_CHECK_TIME_STAMPS, NZK_STATE_SKIPPED,
                      "%s; give --tsa-ca to expect an authority",
                      nzk_say_count(audit->stamp_count, "claimed time").text);
    else
        nzk_check_set(audit, NZK_CHECK_TIME_STAMPS, NZK_STATE_ABSENT, "not time-stamped");
}
