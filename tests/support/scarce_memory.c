#include "support/scarce_memory.h"

#include <dirent.h>
#include <errno.h>

#include "base/clock.h"
#include "support/check.h"

/* The linker sends the project's own calls here; see TEST_LDFLAGS. */
int __wrap_posix_memalign(void **block, size_t alignment, size_t size);
int __real_posix_memalign(void **block, size_t alignment, size_t size);
void *__wrap_realloc(void *block, size_t size);
void *__real_realloc(void *block, size_t size);

static _Thread_local int allowance = -1; /* negative for no limit */
static _Thread_local bool refused;

static bool refuses(void)
{
    refused |= allowance == 0;
    return allowance > 0 ? (allowance--, false) : allowance == 0;
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    return refuses() ? ENOMEM : __real_posix_memalign(block, alignment, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return refuses() ? NULL : __real_realloc(block, size);
}

void memory_runs_out_after(int count)
{
    allowance = count;
    refused = false;
}

bool memory_is_plentiful(void)
{
    allowance = -1;
    return refused;
}

static int count_open_files(void)
{
    DIR *folder = opendir("/proc/self/fd");
    check(folder, "cannot list the open files");
    int count = 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

int try_until_memory_suffices(bool (*action)(void *context, Error *error),
                              void (*after_refusal)(void *context), void *context)
{
    int open_files = count_open_files();
    for (int count = 0;; count++) {
        Error error = {0};
        memory_runs_out_after(count);
        bool done = action(context, &error);
        if (!memory_is_plentiful()) {
            check(done, "%s", error.text);
            assert_string_equal(error.text, "");
            return count;
        }
        check(!done, "it claims to have done without allocation %d", count);
        assert_contains(error.text, "out of memory");
        /* The loader thread opens a folder for a moment now and then. */
        for (double end = clock_now() + 60; count_open_files() > open_files; clock_sleep(0.002))
            check(clock_now() < end, "it leaves a file open without allocation %d", count);
        if (after_refusal)
            after_refusal(context);
    }
}
