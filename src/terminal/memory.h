/* Ends a program truthfully when one of its libraries runs out of memory. They do not all say so:
 * OpenSSL calls a good signature false, or crashes; jansson drops a character from the text that
 * it reads; libarchive exits with 1, which is the code of a rejection.
 *
 * This sets those libraries' allocators for the whole process, so libnzk does not use it. */
#ifndef NZK_TERMINAL_MEMORY_H
#define NZK_TERMINAL_MEMORY_H

/* Call it first in main. From then on such a failure calls `tidy`, unless that is NULL, on the
 * thread that met it; prints "PROGRAM: out of memory"; and exits with 2. */
void nzk_memory_guard_start(const char *program, void (*tidy)(void));

/* Call it last in main, as any earlier exit is taken for libarchive's. Returns `code`. */
int nzk_memory_guard_end(int code);

#endif
