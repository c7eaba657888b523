/* A period at a glance: its counts, days, models, signers and logs, and what it leaves open. */
#ifndef NZK_AUDIT_PERIOD_SUMMARY_H
#define NZK_AUDIT_PERIOD_SUMMARY_H

#include "audit/period/filter.h"

enum {
    NZK_MAX_GAPS = 24
};

typedef struct {
    size_t answers, verdicts[NZK_ANSWER_VERDICTS];
    size_t findings, kinds[NZK_FINDING_KINDS];
    size_t files, remembered_files;
    size_t marked, reviewed, noted;
    size_t outside; /* answers that --from and --to leave out, which no other count has */
    nzk_span times; /* of the first and the last answer; NZK_NO_TIME twice if none has a date */
    /* Rejected with any finding. Otherwise error if an answer could not be checked, unverified
     * while the audit is not done, partial unless all are proved, and else accepted. */
    nzk_verdict verdict;
} nzk_period_counts;

/* Of these answers, or of all for NULL. It is one pass over the rows, and allocates nothing. */
void nzk_period_count(nzk_period_counts *out, nzk_period *period, const nzk_rows *answers);

typedef struct {
    int64_t start; /* its first second */
    size_t verdicts[NZK_ANSWER_VERDICTS];
} nzk_period_day;

/* How one model or signer was used. */
typedef struct {
    const char *name; /* as in nzk_answer */
    uint8_t id[32];   /* the model id or the public key; zeros for answers that are not signed */
    bool in_policy;
    size_t answers;
    size_t only_claimed; /* of a signer's answers, those whose signature is not known to hold */
    nzk_span times;
} nzk_period_use;

/* Something that the audit does not show. It is no finding. */
typedef struct {
    const char *kind; /* "claimed-dates"; nzk-audit(1) lists them */
    size_t count;     /* of what it is about */
    nzk_error text;   /* whole sentences */
} nzk_period_gap;

/* Starts as {0}. */
typedef struct {
    nzk_period_counts counts;
    nzk_error conclusion; /* whole sentences */
    nzk_period_day *days; /* those that have an answer, in order */
    size_t day_count;
    size_t undated[NZK_ANSWER_VERDICTS];
    nzk_period_use *models, *signers; /* in the order of their first answers' times */
    size_t model_count, signer_count;
    nzk_period_gap gaps[NZK_MAX_GAPS];
    size_t gap_count;
} nzk_period_summary;

/* Replaces `out`. Of these answers, or of all for NULL. */
nzk_status nzk_period_summarize(nzk_period_summary *out, nzk_period *period,
                                const nzk_rows *answers, nzk_error *error);
void nzk_period_summary_free(nzk_period_summary *summary);

typedef struct {
    uint64_t size; /* it dates this many entries */
    int64_t time;
    const char *authority;
    bool trusted;         /* by an authority of the policy, within its dates */
    const char *standing; /* "current", "renewed", "lapsed", "untrusted", "forked" or "false" */
} nzk_period_stamp;

/* One of the inputs that is a log, as of the last update. Open `folder` with formats/log to draw an
 * entry's path. */
typedef struct {
    const char *folder, *origin;
    const char *checkpoint; /* the file's text */
    uint64_t size;
    nzk_digest root;
    bool signed_by_policy; /* its checkpoint has a good signature by the policy's key */
    bool sound;            /* it has no `rewritten` finding */
    uint64_t since;        /* the size of the --since checkpoint that it extends, or NZK_NO_ENTRY */
    const nzk_period_stamp *stamps;
    size_t stamp_count;
} nzk_period_log;

/* False past the last log. */
bool nzk_period_log_at(nzk_period_log *out, nzk_period *period, uint32_t index);

/* The row of a log's entry, or NZK_NO_ROW. */
uint32_t nzk_period_row_of_entry(nzk_period *period, uint32_t log, uint64_t entry);

#endif
