#include "prover/commands/observer.h"

#include "src/terminal/progress.h"
#include "src/terminal/terminal.h"

static void draw(void *context, nzk_activity activity, size_t done, size_t total)
{
    static const char *const labels[NZK_ACTIVITY_COUNT] = {
        [NZK_LOADING] = "Loading weights", [NZK_READING] = "Reading the text",
        [NZK_ANSWERING] = "Answering",     [NZK_SEALING] = "Committing to the layers",
        [NZK_PROVING] = "Proving",         [NZK_COMMITTING] = "Committing weights",
        [NZK_CALIBRATING] = "Calibrating", [NZK_EVALUATING] = "Running windows",
        [NZK_SCORING] = "Scoring blocks"};
    (void)context;
    if (done == total) {
        nzk_progress_end();
        return;
    }
    /* A count of work would mean nothing to a reader, and the bar shows a large one in percent. */
    size_t scale = activity == NZK_PROVING ? 1 + 1000000 / total : 1;
    if (done == 0)
        nzk_progress_start(labels[activity], total * scale);
    else
        nzk_progress_set(done * scale);
}

/* A batch would repeat this for every line, so only a clearly greater need is told again. */
static void tell_shortage(void *context, const char *step, size_t needed,
                          const nzk_memory_bound *bound)
{
    static size_t told;
    (void)context;
    if (needed <= told + told / 8)
        return;
    told = needed;
    size_t hundredths = needed / (((size_t)1 << 30) / 100) + 1;
    nzk_complain("%s one layer at a time needs about %.2f GiB, and %s is %.3g GiB; going on", step,
                 (double)hundredths / 100, bound->name, (double)bound->limit / (1 << 30));
}

const nzk_observer nzk_terminal_observer = {.progress = draw, .short_of_memory = tell_shortage};
