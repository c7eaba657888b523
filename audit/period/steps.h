/* The steps of an update. Only the updating thread calls them, without the lock. */
#ifndef NZK_AUDIT_PERIOD_STEPS_H
#define NZK_AUDIT_PERIOD_STEPS_H

#include "audit/period/state.h"

/* Calls the control's progress, and fails once the update is cancelled or memory has run out. */
nzk_status nzk_period_advance(nzk_period *period, nzk_period_control *control,
                              nzk_period_stage stage, size_t done, size_t total, nzk_error *error);

/* list.c: adds a row for each entry and file that has none. */
nzk_status nzk_period_list(nzk_period *period, nzk_period_control *control, nzk_error *error);
bool nzk_period_inputs_changed(const nzk_period *period);

/* A number that changes when the path comes to hold anything else; 0 if it holds nothing. `size`
 * may be NULL. */
uint64_t nzk_file_state(uint64_t *size, const char *path);

/* logs.c. The first gives the set of the policy's logs that have signed a checkpoint; if it is
 * empty, `error` says why. */
nzk_status nzk_policy_log_keys(uint64_t *out, const nzk_policy *policy, const nzk_bytes *note,
                               nzk_error *error);
nzk_status nzk_period_open_log(nzk_period *period, const char *folder, nzk_error *error);
nzk_status nzk_period_list_entries(nzk_period *period, uint32_t log, nzk_period_control *control,
                                   nzk_error *error);
/* Gives a listed entry a new row, in place of the one that it has. */
nzk_status nzk_period_relist_entry(nzk_period *period, uint32_t log, uint64_t entry,
                                   nzk_error *error);
nzk_status nzk_period_read_stamps(nzk_period *period, uint32_t log, nzk_error *error);
/* Holds the log of that origin to an earlier checkpoint, which `what` names in a finding. *out is
 * that log's number if it extends the checkpoint, and else NZK_NOT_FOUND. */
nzk_status nzk_period_hold_to(uint32_t *out, nzk_period *period, const nzk_log_head *earlier,
                              const char *what, nzk_error *error);
/* Of two inputs with one origin, the longer must extend the shorter. */
nzk_status nzk_period_compare_logs(nzk_period *period, nzk_error *error);

/* challenges.c: reads the folder of the options, unless it is read. Linking needs the lock. */
nzk_status nzk_period_load_challenges(nzk_period *period, nzk_error *error);
/* Whether loading would take the folder. Any thread may ask. */
nzk_status nzk_period_try_challenges(const char *folder, nzk_error *error);
void nzk_period_link_asks(nzk_period *period, uint32_t row);

/* All that the session keeps of a file. Starts as {0}. */
typedef struct {
    nzk_facts facts;
    nzk_result result;
    nzk_bytes id, trouble, prompt, text;
} nzk_record;

/* record.c */
void nzk_record_encode(nzk_bytes *out, const nzk_record *record);
bool nzk_record_decode(nzk_record *out, const nzk_bytes *stored, const nzk_policy *policy);
void nzk_record_free(nzk_record *record);
/* The question of a chat or a bare prompt. Both may be NULL, and so may the result. */
const nzk_bytes *nzk_question_of(const nzk_chat *chat, const nzk_bytes *prompt);

enum {
    NZK_BATCH = 64 /* rows; the equations of a batch are checked in one sum */
};

/* read.c and check.c: each takes at most a batch of rows. */
nzk_status nzk_period_read(nzk_period *period, const uint32_t *rows, size_t count,
                           nzk_error *error);
nzk_status nzk_period_check(nzk_period *period, const uint32_t *rows, size_t count,
                            nzk_audit_control *control, nzk_error *error);
/* One that finds ancestors among the rows. */
nzk_status nzk_period_new_auditor(nzk_auditor **out, nzk_period *period, nzk_error *error);
/* An auditor remembers the ancestors that passed. Once a file has changed or gone, a later turn
 * must stand on the files that are there. */
void nzk_period_forget_turns(nzk_period *period);

/* lineage.c: a turn's result counts only while its ancestors' files are the ones that it was
 * checked with. This takes up the results that do, and drops those that no longer do. */
nzk_status nzk_period_settle_lineages(nzk_period *period, nzk_error *error);

extern const char nzk_verifier_digest[]; /* of the sources of this build; module.am makes it */

#endif
