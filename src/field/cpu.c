#include "src/field/cpu.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "src/field/element.h"
#include "src/field/kernels.h"

atomic_int nzk_cpu_mulx = -1;

static atomic_int current_path = -1;
static pthread_once_t start_once = PTHREAD_ONCE_INIT;
static nzk_status start_status;
static nzk_error start_error;

const char *nzk_path_name(nzk_path path)
{
    static const char *const names[NZK_PATH_COUNT] = {"ifma-emulated", "portable", "avx2", "avx512",
                                                      "ifma"};
    return names[path];
}

#ifdef __x86_64__

bool nzk_cpu_has(nzk_path path)
{
    /* The compiler's checks include whether the system saves the wide registers. */
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi2");
    const bool avx512 =
        avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    const bool ifma = avx512 && __builtin_cpu_supports("avx512ifma");
    const bool has[NZK_PATH_COUNT] = {true, true, avx2, avx512, ifma};
    return has[path];
}

static bool takes_mulx(nzk_path path)
{
    unsigned eax, ebx, ecx, edx;
    return path >= NZK_PATH_AVX2 && __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) &&
           (ebx & bit_ADX);
}

static unsigned brand[13];

static void read_brand(void)
{
    for (size_t i = 0; i < 3; i++) {
        unsigned *part = brand + 4 * i;
        (void)__get_cpuid(0x80000002 + (unsigned)i, part, part + 1, part + 2, part + 3);
    }
    char *text = (char *)brand;
    for (size_t size = strlen(text); size > 0 && text[size - 1] == ' '; size--)
        text[size - 1] = '\0';
}

const char *nzk_cpu_name(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, read_brand);
    const char *text = (const char *)brand;
    return *text ? text + strspn(text, " ") : "x86-64";
}

#else

#include <sys/utsname.h>

bool nzk_cpu_has(nzk_path path)
{
    return path <= NZK_PATH_PORTABLE;
}

static bool takes_mulx(nzk_path path)
{
    (void)path;
    return false;
}

static struct utsname system_names;

static void read_brand(void)
{
    (void)uname(&system_names);
}

const char *nzk_cpu_name(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, read_brand);
    return system_names.machine;
}

#endif

static void take(nzk_path path)
{
    nzk_cpu_mulx = takes_mulx(path);
    current_path = (int)path;
}

static nzk_status choose(nzk_path *out, nzk_error *error)
{
    const char *wanted = getenv("NZK_CPU");
    const bool fastest = !wanted || !*wanted || strcmp(wanted, "auto") == 0;
    for (int i = NZK_PATH_COUNT - 1; i >= 0; i--) {
        *out = (nzk_path)i;
        if (fastest ? !nzk_cpu_has(*out) : strcmp(wanted, nzk_path_name(*out)) != 0)
            continue;
        if (!nzk_cpu_has(*out))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "NZK_CPU asks for %s, which this processor does not have", wanted);
        if (*out != NZK_PATH_PORTABLE && !nzk_path_agrees(*out, takes_mulx(*out)))
            return nzk_fail(error, NZK_SYSTEM,
                            "the %s arithmetic failed its self-test; set NZK_CPU=portable",
                            nzk_path_name(*out));
        return NZK_OK;
    }
    return nzk_fail(error, NZK_BAD_INPUT,
                    "NZK_CPU is '%.40s'; it takes auto, ifma, avx512, avx2, portable or "
                    "ifma-emulated",
                    wanted);
}

static void start(void)
{
    nzk_path path;
    nzk_cpu_mulx = 0; /* or the self-test's own products would come back here */
    start_status = choose(&path, &start_error);
    take(start_status == NZK_OK ? path : NZK_PATH_PORTABLE);
}

nzk_status nzk_cpu_start(nzk_error *error)
{
    (void)pthread_once(&start_once, start);
    if (start_status != NZK_OK && error)
        *error = start_error;
    return start_status;
}

nzk_path nzk_cpu_path(void)
{
    if (current_path < 0)
        (void)nzk_cpu_start(NULL);
    return (nzk_path)current_path;
}

bool nzk_cpu_use(nzk_path path)
{
    (void)nzk_cpu_start(NULL);
    if (!nzk_cpu_has(path))
        return false;
    take(path);
    return true;
}
