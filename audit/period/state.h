/* What the files of audit/period share, and the programs do not see.
 *
 *     list.c, logs.c   add rows
 *     read.c           gives a row its facts: what the file says
 *     check.c          gives it its result: what the verifier found
 *     judge.c          derives an answer's verdict and findings from those and the policy
 *
 * Only the updating thread changes rows, logs and challenges, and it does so under the lock. So it
 * may read them without the lock, and every other thread needs it. */
#ifndef NZK_AUDIT_PERIOD_STATE_H
#define NZK_AUDIT_PERIOD_STATE_H

#include <pthread.h>
#include <string.h>

#include "audit/period/sample.h"
#include "audit/period/session.h"
#include "audit/period/store.h"
#include "audit/period/summary.h"
#include "formats/log/stamps.h"
#include "formats/opening_folder.h"

enum {
    NZK_SLICE = 1024, /* rows that one hold of the lock may go through, if each takes some work */
    NZK_MAX_HURRIED = 128,
    NZK_LAYER_WORDS = (NZK_MAX_LAYERS + 63) / 64
};

typedef struct {
    uint64_t words[NZK_LAYER_WORDS];
} nzk_layer_set;

static inline void nzk_layer_set_add(nzk_layer_set *set, uint32_t layer)
{
    set->words[layer / 64] |= UINT64_C(1) << layer % 64;
}

static inline bool nzk_digests_equal(const nzk_digest *a, const nzk_digest *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

/* What a file says. A log's entry gives the first three before the file is read. */
typedef struct {
    nzk_digest run, model_id;
    int64_t claimed;
    int64_t stamped;    /* the earliest of its own stamps that the policy trusts */
    nzk_digest leaf;    /* of the entry that it would have in a log */
    nzk_digest target;  /* see nzk_challenge_target */
    nzk_digest parent;  /* that run, if it has ancestors */
    nzk_digest opening; /* the digest of the one that was found for it, or zeros */
    nzk_hidden_ids hidden;
    nzk_signer signer; /* the first that it names */
    uint32_t layer_count, ancestor_count, positions, proof_count;
    bool is_signed, sampled;
} nzk_facts;

typedef enum {
    NZK_NO_FAULT,
    NZK_FAULT_FALSE,       /* a check failed, of this file or of an ancestor */
    NZK_FAULT_NO_ANCESTOR, /* no file has the manifest of one */
    NZK_FAULT_UNCHECKED    /* this machine could not tell; such a result is never remembered */
} nzk_fault;

typedef struct {
    nzk_digest lineage;   /* of the ancestors' files as they were; zeros with no ancestor */
    nzk_layer_set passed; /* with the ancestors' too, or needing no proof */
    uint64_t signers;     /* of the policy, whose signatures hold */
    nzk_fault fault;
    uint32_t unneeded; /* how many layers need no proof */
    uint32_t layer;    /* the first that failed, or NZK_NO_LAYER */
    nzk_half half;
    uint32_t steps_up; /* to the ancestor at fault, or 0 */
} nzk_result;

typedef enum {
    NZK_ROW_LISTED,
    NZK_ROW_READ,
    NZK_ROW_CHECKED,
    NZK_ROW_UNREADABLE,
    NZK_ROW_ABSENT, /* of an entry: nothing is in its place, or a file of another run */
    NZK_ROW_RETIRED /* its file has changed or gone since it was read, and it counts no more */
} nzk_row_state;

/* A text, of which all but the start may be in the period's temporary file. */
typedef struct {
    const char *start;
    uint64_t place; /* there */
    uint32_t size;
    bool cut;
} nzk_row_text;

typedef struct {
    const char *path, *id;
    const char *trouble; /* why it is unreadable, or the result's reason; else "" */
    uint64_t entry;
    uint32_t log;
    uint32_t answer, next; /* as in nzk_period_file */
    nzk_row_state state;
    bool has_run, has_result, remembered;
    nzk_digest logged; /* the entry's leaf */
    nzk_digest sha256;
    uint64_t file_state, file_size; /* see nzk_file_state */
    nzk_facts facts;
    nzk_result result;
    nzk_row_text prompt, text;
    unsigned own_findings; /* those whose key has this row */

    /* The rest counts only in the row that stands for an answer. */
    uint32_t last;       /* of its files */
    uint32_t same_id;    /* the next answer with this id */
    uint32_t first_ask;  /* of the challenges that are about it */
    uint32_t best, twin; /* rows; see nzk_answer and nzk_period_finding */
    uint32_t layers_proved;
    uint64_t signers;
    int64_t time, stamped;
    const char *model, *signer;
    unsigned findings;
    nzk_answer_verdict verdict;
    nzk_challenge_state challenge;
    bool live; /* one of its files is not retired */
    bool known_by_id, in_period, dated_ahead, all_remembered;
} nzk_row;

typedef struct {
    nzk_period_log shown;
    nzk_log *log;  /* NULL if it does not match its own checkpoint */
    uint64_t keys; /* the policy's entries that its checkpoint is signed by */
    nzk_log_stamps stamps;
    uint32_t *rows; /* of the entries that are listed */
    uint64_t listed;
    bool broken; /* the rest of its entries cannot be read */
} nzk_input_log;

/* One challenge. */
typedef struct {
    const char *path;
    nzk_digest target;
    nzk_layer_set layers;
    uint32_t answer, next; /* its row, once a file with that target is read; that one's next ask */
    uint32_t finding;      /* the number of the loose finding that it has until then */
} nzk_ask;

/* A finding with no row. */
typedef struct {
    nzk_finding_kind kind;
    uint32_t log;
    const char *archive, *reason;
    bool stands;
} nzk_loose_finding;

typedef struct {
    nzk_digest key;
    const char *note;
    bool marked, reviewed;
    unsigned reviewed_findings;
} nzk_mark;

/* A path whose change is news. */
typedef struct {
    char *path;
    uint64_t state;
} nzk_watch;

typedef struct {
    nzk_digest id;
    const char *name;
} nzk_short_name;

/* The opening of an audit that a caller has. */
typedef struct nzk_lent_opening {
    nzk_prompt_opening opening;
    struct nzk_lent_opening *next;
} nzk_lent_opening;

enum {
    NZK_CLOCK_SLACK = 5 * 60 /* seconds by which honest clocks may differ */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is one, laid out by its use */
struct nzk_period {
    /* Fixed once it is open. */
    nzk_policy policy;
    nzk_span span;
    nzk_log_head since;
    nzk_digest context; /* of the policy and the verifier, which a remembered result must share */
    nzk_session *session;
    bool keeps_results;
    nzk_auditor *lender; /* of the audits that callers open */

    pthread_mutex_t lock;
    const nzk_period_options *options; /* in the pool, and replaced when they change */
    nzk_period_progress progress;
    nzk_pool pool;
    bool out_of_memory; /* some change was dropped, so no update can succeed */
    nzk_openings *openings;
    nzk_lent_opening *lent;
    nzk_card *found_cards[NZK_POLICY_MAX_ENTRIES]; /* in a log, for models given by their ids */

    nzk_row *rows;
    uint32_t row_count;
    bool all_read_once;
    nzk_index by_run, by_id, by_path;
    nzk_short_name *names;
    uint32_t name_count;
    nzk_index by_name;
    nzk_input_log *logs;
    uint32_t log_count;
    nzk_loose_finding *loose;
    uint32_t loose_count;
    nzk_mark *marks;
    uint32_t mark_count;
    nzk_index by_mark;

    const char *asks_from; /* the folder that the next four were read from */
    nzk_ask *asks;
    uint32_t ask_count;
    nzk_index by_target;
    nzk_sample_record sample;

    /* What other threads ask of the next step. */
    uint32_t hurried[NZK_MAX_HURRIED], hurried_count;
    nzk_rows again;
    bool poked;

    /* The updating thread's alone, but that others read from the file. */
    nzk_auditor *auditor; /* NULL until a row is checked */
    int text_file;        /* -1 until a text is cut */
    uint64_t text_file_size;
    size_t inputs_listed;
    nzk_watch *watches;
    size_t watch_count;
    double next_walk; /* on the clock of nzk_seconds; a long walk is not repeated at once */
    bool walk_owed;
    uint32_t next_to_read;
    bool lineages_stale;
};

static inline void nzk_period_lock(nzk_period *period)
{
    pthread_mutex_lock(&period->lock);
}

static inline void nzk_period_unlock(nzk_period *period)
{
    pthread_mutex_unlock(&period->lock);
}

/* Ends a hold in which something changed. */
static inline void nzk_period_publish(nzk_period *period)
{
    period->progress.version++;
    pthread_mutex_unlock(&period->lock);
}

static inline bool nzk_row_has_facts(const nzk_row *row)
{
    return row->state == NZK_ROW_READ || row->state == NZK_ROW_CHECKED;
}

static inline bool nzk_prompt_is_hidden(const nzk_row *row)
{
    return row->facts.hidden.length > 0 && row->prompt.size == 0;
}

static inline bool nzk_can_be_drawn(const nzk_row *answer)
{
    return answer->verdict == NZK_ANSWER_UNPROVED || answer->verdict == NZK_ANSWER_PARTIAL;
}

static inline bool nzk_stands_for_answer(const nzk_period *period, uint32_t row)
{
    return period->rows[row].answer == row && period->rows[row].live;
}

/* The answers that a count or a list goes through: `answers`, or all of the period for NULL. */
static inline size_t nzk_scope_size(const nzk_period *period, const nzk_rows *answers)
{
    return answers != NULL ? answers->count : period->row_count;
}

/* NULL if place `index` of the scope holds no answer of the period. */
static inline const nzk_row *nzk_scope_at(const nzk_period *period, const nzk_rows *answers,
                                          size_t index)
{
    uint32_t row = answers != NULL ? answers->rows[index] : (uint32_t)index;
    bool counts = nzk_stands_for_answer(period, row) && period->rows[row].in_period;
    return counts ? &period->rows[row] : NULL;
}

/* rows.c. All need the lock. When memory runs out they set `out_of_memory`, and change nothing. */
const char *nzk_period_keep(nzk_period *period, const char *text); /* "" after a failure */
uint32_t nzk_rows_add(nzk_period *period, const char *path);       /* or NZK_NO_ROW */
void nzk_rows_join(nzk_period *period, uint32_t row);              /* to the answer of facts.run */
void nzk_rows_note_id(nzk_period *period, uint32_t answer);
uint32_t nzk_rows_of_run(const nzk_period *period, const nzk_digest *run);
uint32_t nzk_rows_first_with_id(const nzk_period *period, const char *id);
bool nzk_rows_have_path(const nzk_period *period, const char *path);
uint32_t nzk_rows_parent(const nzk_period *period, uint32_t answer);
const char *nzk_period_short_name(nzk_period *period, const void *id); /* of 32 bytes */
/* Its number. Equal reasons of a log give one finding. */
uint32_t nzk_period_add_loose(nzk_period *period, nzk_loose_finding finding);

/* judge.c. The second takes the lock, and the others need it. */
void nzk_period_judge(nzk_period *period, uint32_t answer);
void nzk_period_judge_all(nzk_period *period);
bool nzk_is_backdated(const nzk_period *period, const nzk_row *lead);
bool nzk_ask_is_met(const nzk_period *period, const nzk_ask *ask);
/* The key that the answer is shown as signed by. False, and zeros, if there is none. */
bool nzk_period_signer_of(nzk_digest *out, const nzk_period *period, const nzk_row *answer);

/* A result records only the policy's signers. Any other signature holds if the answer passed. */
static inline bool nzk_signer_is_only_claimed(const nzk_row *lead)
{
    bool passed = lead->verdict == NZK_ANSWER_ACCEPTED || lead->verdict == NZK_ANSWER_PARTIAL ||
                  lead->verdict == NZK_ANSWER_UNPROVED;
    return lead->signer[0] != '\0' && lead->signers == 0 && !passed;
}

/* Until every file is read, a challenge's receipt may still turn up. */
static inline bool nzk_loose_counts(const nzk_period *period, uint32_t number)
{
    const nzk_loose_finding *finding = &period->loose[number];
    return finding->stands && (finding->kind != NZK_FINDING_UNANSWERED || period->all_read_once);
}

/* findings.c. All need the lock. */
void nzk_period_count_findings(size_t out[NZK_FINDING_KINDS], const nzk_period *period,
                               const nzk_rows *answers); /* adds */
void nzk_period_explain(nzk_error *out, const nzk_period *period, uint32_t row,
                        nzk_finding_kind kind);
nzk_phrase nzk_period_reason(const nzk_period *period, uint32_t answer);

/* marks.c */
const nzk_mark *nzk_period_mark_of(const nzk_period *period, const nzk_row *answer); /* locked */
bool nzk_is_reviewed(const nzk_mark *mark, const nzk_row *answer);
nzk_status nzk_period_load_marks(nzk_period *period, nzk_error *error);

/* texts.c. The first needs the lock, and the second does not. */
nzk_row_text nzk_period_keep_text(nzk_period *period, const nzk_bytes *text);
nzk_status nzk_period_whole_text(nzk_bytes *out, const nzk_period *period, const nzk_row_text *text,
                                 nzk_error *error);

/* summary.c and gaps.c. Both need the lock. */
void nzk_period_count_locked(nzk_period_counts *out, const nzk_period *period,
                             const nzk_rows *answers);
void nzk_period_find_gaps(nzk_period_summary *summary, const nzk_period *period,
                          const nzk_rows *answers);

/* worth.c. The first fills in the rates from the four numbers before them. */
void nzk_sample_rate(nzk_sample_worth *worth);
uint32_t nzk_blocks_drawn(const nzk_budget *budget, uint32_t blocks);
/* The number of blocks of the model in which one given block is least likely to be drawn. */
uint32_t nzk_hardest_blocks(const nzk_population *population, const nzk_budget *budget);
/* challenges.c. It needs the lock. */
void nzk_period_standing_locked(nzk_sample_standing *out, const nzk_period *period);

#endif
