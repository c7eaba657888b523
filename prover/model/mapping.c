#include "prover/model/mapping.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "src/base/file_kind.h"

typedef struct {
    const nzk_mapping *file;
    sigjmp_buf escape;
} reading;

static _Thread_local reading *volatile current;
static struct sigaction earlier;

/* Any SIGBUS but a fault in the file being read goes to whoever had the signal before. */
static void on_bus_error(int number, siginfo_t *facts, void *unused)
{
    (void)unused;
    reading *now = current;
    if (now != NULL && facts->si_code > 0 &&
        (uintptr_t)facts->si_addr - (uintptr_t)now->file->data < now->file->size)
        siglongjmp(now->escape, 1);
    sigaction(number, &earlier, NULL);
    (void)raise(number);
}

/* For every file anew, since a library may have taken the signal in between. */
static void catch_bus_errors(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    struct sigaction ours = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO}, found = {0};
    pthread_mutex_lock(&lock);
    if (sigaction(SIGBUS, &ours, &found) == 0 && found.sa_sigaction != on_bus_error)
        earlier = found;
    pthread_mutex_unlock(&lock);
}

/* Worker threads block every signal, and a fault that is blocked ends the program. */
void nzk_mapping_read(nzk_mapping *file, void (*read)(void *), void *context)
{
    if (file == NULL) {
        read(context);
        return;
    }
    sigset_t bus, before;
    sigemptyset(&bus);
    sigaddset(&bus, SIGBUS);
    pthread_sigmask(SIG_UNBLOCK, &bus, &before);
    reading now = {.file = file};
    if (sigsetjmp(now.escape, 0) == 0) {
        current = &now;
        read(context);
    } else {
        file->lost = true;
    }
    current = NULL;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static nzk_status map(nzk_mapping *out, int descriptor, nzk_error *error)
{
    if (fstat(descriptor, &out->facts) != 0 || !S_ISREG(out->facts.st_mode))
        return nzk_fail(error, NZK_BAD_INPUT, "this is not a regular file");
    if (out->facts.st_size == 0)
        return nzk_wrong_file(error, NZK_FILE_EMPTY, "a safetensors file");
    out->size = (size_t)out->facts.st_size;
    void *data = mmap(NULL, out->size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (data == MAP_FAILED)
        return nzk_fail(error, NZK_SYSTEM, "cannot map it: %s",
                        errno == ENOMEM ? "out of memory" : strerror(errno));
    out->data = data;
    return NZK_OK;
}

nzk_status nzk_mapping_open(nzk_mapping **out, const char *path, nzk_error *error)
{
    catch_bus_errors();
    *out = NULL;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return nzk_fail(error, errno == ENOENT ? NZK_BAD_INPUT : NZK_SYSTEM, "%s", strerror(errno));
    size_t path_size = strlen(path) + 1;
    nzk_mapping *file = calloc(1, sizeof *file + path_size);
    nzk_status status = file != NULL ? map(file, descriptor, error) : nzk_no_memory(error);
    close(descriptor);
    if (status != NZK_OK) {
        free(file);
        return status;
    }
    memcpy(file->path, path, path_size);
    *out = file;
    return NZK_OK;
}

void nzk_mapping_close(nzk_mapping *file)
{
    munmap((void *)file->data, file->size);
    free(file);
}

/* A cut within a page raises no signal: the rest of the page reads as zeros. A file that has been
 * removed, or replaced by a rename, stays whole for as long as it is mapped. */
nzk_status nzk_mapping_check(const nzk_mapping *file, bool by_date, nzk_error *error)
{
    const struct stat *then = &file->facts;
    struct stat now;
    bool same_file =
        stat(file->path, &now) == 0 && now.st_dev == then->st_dev && now.st_ino == then->st_ino;
    const char *what = NULL;
    if (same_file && now.st_size < then->st_size)
        what = "was cut short";
    else if (file->lost)
        what = "was cut short, or its disk failed,";
    else if (same_file && (now.st_size != then->st_size ||
                           (by_date && (now.st_mtim.tv_sec != then->st_mtim.tv_sec ||
                                        now.st_mtim.tv_nsec != then->st_mtim.tv_nsec))))
        what = "was changed";
    if (what == NULL)
        return NZK_OK;
    return nzk_fail(error, NZK_SYSTEM, "%s %s while it was in use; run again once it is whole",
                    file->path, what);
}
