/* The audit of a period: logs and folders of archives, held to a policy. `nzk audit` and
 * nzk-console both use it.
 *
 *     nzk_period_open     reads the policy and opens the session, and touches no archive
 *     nzk_period_update   lists, reads and checks whatever is new, and fills in the rows
 *
 * One thread at a time updates. Any thread may call any other function meanwhile, in this header
 * and in those beside it: each takes the period's lock for a moment, and copies out what it gives.
 * A string that the period hands out lasts until it is freed. It may quote an archive, so escape it
 * where it is shown.
 *
 * A row is a file, or an entry of a log whose file is gone. Its number never changes. The files of
 * one run (its receipt, its replies and its full archive) are one answer, and the first of their
 * rows stands for it. A row of a folder counts as an answer until it has been read. */
#ifndef NZK_AUDIT_PERIOD_PERIOD_H
#define NZK_AUDIT_PERIOD_PERIOD_H

#include "audit/period/policy.h"

#define NZK_NO_ROW UINT32_MAX
#define NZK_NO_ENTRY UINT64_MAX
#define NZK_NO_LAYER UINT32_MAX

enum {
    NZK_TEXT_START = 160 /* bytes of a prompt, and of an answer, that a row holds */
};

/* The options of `nzk audit`. All but the inputs and the policy may be NULL. The period copies
 * them. */
typedef struct {
    const char *const *inputs; /* logs, folders and archives */
    size_t input_count;
    const char *policy, *since, *challenge, *opening, *session; /* paths */
    const char *from, *to;                                      /* see nzk_date_parse */
} nzk_period_options;

typedef struct nzk_period nzk_period;

nzk_status nzk_period_open(nzk_period **out, const nzk_period_options *options, nzk_error *error);
void nzk_period_free(nzk_period *period); /* takes NULL; no update may be running */

const nzk_period_options *nzk_period_options_of(nzk_period *period); /* as they are now */
const nzk_policy *nzk_period_policy(const nzk_period *period);

typedef enum {
    NZK_PERIOD_LISTING,  /* rows appear */
    NZK_PERIOD_READING,  /* they get their dates, models and texts, and remembered results */
    NZK_PERIOD_CHECKING, /* they get their verdicts */
    NZK_PERIOD_DONE
} nzk_period_stage;

typedef struct {
    nzk_period_stage stage;
    size_t done, total; /* files, in this stage */
    uint64_t version;   /* grows whenever anything that can be shown has changed */
} nzk_period_progress;

/* Starts as {0}. */
typedef struct {
    /* Called on the updating thread after each step, with no lock held. May be NULL. */
    void (*progress)(void *context, const nzk_period_progress *progress);
    void *context;
    nzk_audit_control run; /* any thread may set run.cancel */
    bool read_only;        /* check no proof; results that the session has still count */
    bool follow;           /* between steps, also take in what nzk_period_has_news would find */
} nzk_period_control;

/* Call it again to take in a log that has grown, new files, or another program's notes. A bad
 * archive is a finding and no failure: this fails only if the audit cannot go on, or with
 * NZK_CANCELLED, and a later call takes up the rest. `control` may be NULL. */
nzk_status nzk_period_update(nzk_period *period, nzk_period_control *control, nzk_error *error);

/* Whether a checkpoint, an input folder or the session has changed since the last update began. It
 * costs a few system calls, so it can be asked every second. Only the updating thread may ask. */
bool nzk_period_has_news(nzk_period *period);

nzk_period_progress nzk_period_progress_of(nzk_period *period);

/* Has the update take these answers next, such as those on the screen. It replaces the last such
 * call, and only the first 128 count. */
void nzk_period_hurry(nzk_period *period, const uint32_t *rows, size_t count);

/* These three take effect in the next update, and count as news. The first has it check the
 * answers' files afresh, whatever is remembered. The second adds an input, such as the replies. */
void nzk_period_check_again(nzk_period *period, const uint32_t *rows, size_t count);
nzk_status nzk_period_add_input(nzk_period *period, const char *path, nzk_error *error);
/* Holds the period to a folder of challenges, as --challenge does. */
nzk_status nzk_period_expect_challenges(nzk_period *period, const char *folder, nzk_error *error);

/* The first four are the counts of `nzk audit`. */
typedef enum {
    NZK_ANSWER_ACCEPTED, /* every layer is proved */
    NZK_ANSWER_PARTIAL,  /* some are */
    NZK_ANSWER_UNPROVED, /* none is: a receipt with no finding */
    NZK_ANSWER_REJECTED, /* it has a finding */
    NZK_ANSWER_ERROR,    /* missing or unreadable, or this machine could not check it */
    NZK_ANSWER_PENDING,
    NZK_ANSWER_VERDICTS
} nzk_answer_verdict;

typedef enum {
    NZK_FINDING_REWRITTEN,
    NZK_FINDING_BAD_PROOF,
    NZK_FINDING_UNREADABLE,
    NZK_FINDING_MISSING,
    NZK_FINDING_UNLOGGED,
    NZK_FINDING_DUPLICATE,
    NZK_FINDING_UNDECLARED_MODEL,
    NZK_FINDING_UNSIGNED,
    NZK_FINDING_UNANSWERED,
    NZK_FINDING_KINDS
} nzk_finding_kind;

const char *nzk_answer_verdict_name(nzk_answer_verdict verdict); /* "unproved" */
const char *nzk_finding_name(nzk_finding_kind kind);             /* "bad-proof" */
const char *nzk_finding_meaning(nzk_finding_kind kind);          /* a sentence */
nzk_phrase nzk_say_findings(unsigned findings); /* their names, with spaces between */

typedef enum {
    NZK_NOT_CHALLENGED,
    NZK_CHALLENGE_OPEN, /* it has no good reply, or that is not checked yet */
    NZK_CHALLENGE_ANSWERED
} nzk_challenge_state;

/* An answer, as it stands. No string is NULL unless it says so. */
typedef struct {
    uint32_t row;
    nzk_answer_verdict verdict;
    unsigned findings; /* 1 << kind for each */
    nzk_phrase reason; /* of its first finding, or else of its verdict */
    bool remembered;   /* every result comes from the session */
    bool in_period;    /* within --from and --to, or without a date */

    uint32_t best_file; /* the row to open: a false file, or else the one with the most proofs */
    const char *path;   /* that row's */
    uint32_t file_count;
    bool has_run;
    nzk_digest run; /* the SHA-256 of its manifest */
    const char *id;
    uint32_t parent; /* the answer that it continues, or NZK_NO_ROW */

    /* The provider's claim, unless a trusted stamp is earlier or there is no claim. */
    int64_t time, claimed;
    int64_t stamped;     /* when a trusted stamp shows that it existed; each may be NZK_NO_TIME */
    nzk_digest model_id; /* counts with a run */
    const char *model;   /* its name in the policy, or else the start of its id */
    const char *signer;  /* likewise; "" if it is not signed */
    bool signer_only_claimed;    /* its signature is false, or not known to hold */
    const char *prompt, *answer; /* their starts; of a chat, the user's last message */
    uint32_t turn;               /* how many ancestors it has */
    bool prompt_hidden;          /* it is private, and no opening was given */
    uint32_t layer_count, layers_proved;
    nzk_challenge_state challenge;

    bool marked, reviewed; /* a review lapses when the answer gets a finding of a new kind */
    const char *note;
} nzk_answer;

typedef struct {
    const char *path;
    uint32_t answer, next; /* rows: of its answer, and of that answer's next file or NZK_NO_ROW */
    nzk_digest sha256;     /* of the bytes that were read; zeros before that */
    uint32_t log;          /* see nzk_period_log; counts only with an entry */
    uint64_t entry;        /* or NZK_NO_ENTRY */
    bool present, receipt, failed;
} nzk_period_file;

size_t nzk_period_row_count(nzk_period *period);
void nzk_period_answer(nzk_answer *out, nzk_period *period, uint32_t row); /* of any of its rows */
uint32_t nzk_period_row_of_run(nzk_period *period, const nzk_digest *run); /* or NZK_NO_ROW */
void nzk_period_file_at(nzk_period_file *out, nzk_period *period, uint32_t row);

/* Appends the whole of the texts that an nzk_answer has the starts of. */
nzk_status nzk_period_texts(nzk_bytes *prompt, nzk_bytes *answer, nzk_period *period, uint32_t row,
                            nzk_error *error);

/* Opens the row's file with the policy's card, its opening and its ancestors, to be shown or
 * checked again. That changes nothing in the period. Free it before the period. NULL only when
 * memory runs out. */
nzk_audit *nzk_period_open_audit(nzk_period *period, uint32_t row);

/* Names one finding. One that is about a log or a challenge, and no file, has no row. */
typedef struct {
    nzk_finding_kind kind;
    uint32_t row;    /* the file at fault, or NZK_NO_ROW */
    uint32_t number; /* among the findings that have no row */
} nzk_finding_key;

typedef struct {
    nzk_finding_kind kind;
    uint32_t row, answer;     /* or NZK_NO_ROW */
    const char *archive, *id; /* each may be NULL */
    uint32_t layer;           /* the first that failed, or NZK_NO_LAYER */
    nzk_half half;            /* of that layer */
    uint32_t log;             /* counts with an entry, and for `rewritten` */
    uint64_t entry;           /* or NZK_NO_ENTRY */
    uint32_t other;           /* the duplicate's twin or the ancestor at fault, or NZK_NO_ROW */
    nzk_error reason;         /* whole sentences */
} nzk_period_finding;

/* False if it is no finding any more. filter.h lists the keys. */
bool nzk_period_finding_at(nzk_period_finding *out, nzk_period *period, nzk_finding_key key);

enum {
    NZK_MAX_NOTE = 4096 /* bytes */
};

/* Each is in the session, and on the disk, when it returns NZK_OK, and changes nothing otherwise.
 * With no session they last as long as the period. They fail for a row of a folder that has not
 * been read yet. An empty note removes the note. */
nzk_status nzk_period_set_note(nzk_period *period, uint32_t row, const char *note,
                               nzk_error *error);
nzk_status nzk_period_set_marked(nzk_period *period, const uint32_t *rows, size_t count,
                                 bool marked, nzk_error *error);
nzk_status nzk_period_set_reviewed(nzk_period *period, const uint32_t *rows, size_t count,
                                   bool reviewed, nzk_error *error);

/* Values that a program keeps in the session for its next run; see nzk_session_set_reminder. */
nzk_status nzk_period_set_reminder(nzk_period *period, const char *name, const nzk_bytes *value,
                                   nzk_error *error);
nzk_status nzk_period_reminder(nzk_bytes *out, nzk_period *period, const char *name,
                               nzk_error *error);

#endif
