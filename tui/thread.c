#include "tui/thread.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/text.h"

enum {
    MOST_BRANCHES = 200 /* a system prompt may start any number of conversations */
};

static bool same_run(const nzk_digest *a, const nzk_digest *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static void add(tui_thread *thread, tui_turns *list, tui_turn turn, const char *path)
{
    if (list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + 8;
        tui_turn *turns = realloc(list->turns, capacity * sizeof *turns);
        if (turns == NULL) {
            thread->out_of_memory = true;
            return;
        }
        list->turns = turns;
        list->capacity = capacity;
    }
    turn.path = path != NULL ? strdup(path) : NULL;
    list->turns[list->count++] = turn;
}

char *tui_find_run(nzk_auditor *auditor, const nzk_digest *run, const char *near)
{
    nzk_paths files = {0};
    bool found =
        nzk_auditor_find_run(&files, auditor, run, near, NULL) == NZK_OK && files.count > 0;
    char *path = found ? strdup(files.paths[0]) : NULL;
    nzk_paths_free(&files);
    return path;
}

static char *start_of(const nzk_bytes *text)
{
    if (text == NULL)
        return NULL;
    if (text->size == 0)
        return strdup("");
    size_t size = text->size < NZK_TEXT_START ? text->size : NZK_TEXT_START;
    return strndup((const char *)text->data, nzk_utf8_prefix(text->data, size));
}

/* A bare prompt starts with all the turns before it, so only its end tells it from them. */
static char *question_of(const nzk_audit *audit)
{
    enum {
        END = 50 /* bytes, which a row of 80 columns shows whole */
    };
    const nzk_bytes *text = tui_question_in(audit);
    if (text == NULL || audit->message_count > 0 || audit->parent == NULL || text->size <= END)
        return start_of(text);
    size_t start = nzk_utf8_prefix(text->data, text->size - END);
    return strdup(
        nzk_say("...%.*s", (int)(text->size - start), (const char *)text->data + start).text);
}

static void read_from_file(tui_turn *turn, const tui_thread *thread)
{
    if (turn->path == NULL)
        turn->path = tui_find_run(thread->auditor, &turn->run, thread->near);
    nzk_audit *audit = turn->path != NULL ? nzk_audit_open(thread->auditor, turn->path) : NULL;
    /* The file may have been replaced since the turn was checked. */
    if (audit != NULL && audit->statement != NULL && same_run(&audit->run, &turn->run)) {
        turn->id = strdup(audit->statement->id);
        turn->question = question_of(audit);
        turn->answer = start_of(&audit->statement->answer);
    }
    nzk_audit_free(audit);
}

static void read_from_period(tui_turn *turn, nzk_period *period)
{
    free(turn->path);
    turn->path = NULL;
    turn->row = nzk_period_row_of_run(period, &turn->run);
    if (turn->row == NZK_NO_ROW)
        return;
    nzk_answer answer;
    nzk_period_answer(&answer, period, turn->row);
    turn->path = strdup(answer.path);
    turn->id = strdup(answer.id);
    turn->question = answer.prompt_hidden ? NULL : strdup(answer.prompt);
    turn->answer = strdup(answer.answer);
}

static void gather_from_period(tui_thread *thread)
{
    size_t rows = nzk_period_row_count(thread->period);
    for (uint32_t row = 0; row < rows && !tui_task_cancelled(&thread->task); row++) {
        nzk_answer answer, parent;
        nzk_period_answer(&answer, thread->period, row);
        if (answer.row != row || answer.parent == NZK_NO_ROW)
            continue;
        nzk_period_answer(&parent, thread->period, answer.parent);
        add(thread, &thread->others, (tui_turn){.run = answer.run, .parent = parent.run}, NULL);
    }
}

/* A run's receipt and its proofs are one turn. */
static bool is_listed(const tui_turns *line, size_t first, const nzk_digest *run)
{
    for (size_t i = first; i < line->count; i++)
        if (same_run(&line->turns[i].run, run))
            return true;
    return false;
}

/* The line goes on while a turn has one child, and ends with the children of one that has more. */
static void add_later_turns(tui_thread *thread)
{
    tui_turns *line = &thread->line;
    size_t first = line->count - 1;
    while (line->count == first + 1 && first <= NZK_MAX_ANCESTORS) {
        nzk_digest parent = line->turns[first++].run;
        for (size_t i = 0; i < thread->others.count && line->count < first + MOST_BRANCHES; i++) {
            const tui_turn *other = &thread->others.turns[i];
            if (same_run(&other->parent, &parent) && !is_listed(line, first, &other->run))
                add(thread, line, *other, other->path);
        }
    }
    for (size_t i = first; i < line->count; i++)
        line->turns[i].is_branch = true;
}

static void read_turns(void *context)
{
    tui_thread *thread = context;
    if (thread->period != NULL)
        gather_from_period(thread);
    if (!thread->out_of_memory)
        add_later_turns(thread);
    for (size_t i = 0; i < thread->line.count && !tui_task_cancelled(&thread->task); i++) {
        tui_turn *turn = &thread->line.turns[i];
        if (thread->period != NULL)
            read_from_period(turn, thread->period);
        else
            read_from_file(turn, thread);
        thread->lacks_turn |= turn->answer == NULL;
    }
}

void tui_thread_start(tui_thread *thread, const nzk_audit *audit, const tui_catalog *catalog,
                      nzk_period *period)
{
    thread->auditor = catalog->auditor;
    thread->period = period;
    thread->near = strdup(audit->path);
    thread->cursor = thread->open = audit->ancestor_count;
    for (size_t i = 0; i < audit->ancestor_count; i++)
        add(thread, &thread->line, (tui_turn){.run = audit->ancestors[i].run},
            audit->ancestors[i].path);
    add(thread, &thread->line, (tui_turn){.run = audit->run}, audit->path);
    for (size_t i = 0; i < catalog->count; i++) {
        const tui_summary *summary = &catalog->entries[i].summary;
        if (summary->ancestor_count > audit->ancestor_count &&
            same_run(&summary->thread, &audit->thread))
            add(thread, &thread->others, (tui_turn){.run = summary->run, .parent = summary->parent},
                catalog->files.paths[i]);
    }
    tui_task_start(&thread->task, read_turns, thread);
}

bool tui_thread_holds(const tui_thread *thread, const nzk_audit *audit)
{
    if (thread->task.running || thread->out_of_memory ||
        audit->ancestor_count >= thread->line.count)
        return false;
    const tui_turn *turn = &thread->line.turns[audit->ancestor_count];
    return !turn->is_branch && same_run(&turn->run, &audit->run);
}

static void free_turns(tui_turns *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->turns[i].path);
        free(list->turns[i].id);
        free(list->turns[i].question);
        free(list->turns[i].answer);
    }
    free(list->turns);
}

void tui_thread_clear(tui_thread *thread)
{
    free_turns(&thread->line);
    free_turns(&thread->others);
    free(thread->near);
    *thread = (tui_thread){0};
}
