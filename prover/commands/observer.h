/* What the commands show of the engine's work. */
#ifndef NZK_PROVER_COMMANDS_OBSERVER_H
#define NZK_PROVER_COMMANDS_OBSERVER_H

#include "prover/engine/observer.h"

/* Draws the progress bar, and tells of a shortage of memory on standard error. */
extern const nzk_observer nzk_terminal_observer;

#endif
