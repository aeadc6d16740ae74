#include "base/memory.h"

#include <setjmp.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/program.h"

enum { ALIGNMENT = 64, FIRST_ROOM = 64 };

typedef struct {
    void *resource;
    void (*release)(void *resource);
} Holding;

typedef struct Guard {
    struct Guard *outer;
    jmp_buf escape;
    Holding *holdings; /* oldest first */
    size_t count, room;
} Guard;

static _Thread_local Guard *innermost;

/* The linker sends our calls of free() to the first, and the second to the C library. */
void __wrap_free(void *block);
void __real_free(void *block);

void error_set_memory(Error *error, const char *subject)
{
    error_set(error, false, "%s: out of memory; close other programs and try again", subject);
}

/* Makes sure that the guard can note one more holding. */
static bool make_room(Guard *guard)
{
    if (!guard || guard->count < guard->room)
        return true;
    size_t room = guard->room ? 2 * guard->room : FIRST_ROOM;
    Holding *holdings = realloc(guard->holdings, room * sizeof *holdings);
    if (!holdings)
        return false;
    guard->holdings = holdings;
    guard->room = room;
    return true;
}

static void hold(void *resource, void (*release)(void *resource))
{
    if (innermost)
        innermost->holdings[innermost->count++] = (Holding){resource, release};
}

static Holding *find(const void *resource, Guard **owner)
{
    for (*owner = innermost; resource && *owner; *owner = (*owner)->outer)
        for (size_t i = (*owner)->count; i-- > 0;)
            if ((*owner)->holdings[i].resource == resource)
                return &(*owner)->holdings[i];
    return NULL;
}

void memory_watch(void *resource, void (*release)(void *resource))
{
    if (!make_room(innermost)) {
        release(resource);
        memory_exhausted(0);
    }
    hold(resource, release);
}

void memory_forget(const void *resource)
{
    Guard *guard;
    Holding *holding = find(resource, &guard);
    if (!holding)
        return;
    const Holding *end = guard->holdings + --guard->count;
    memmove(holding, holding + 1, (size_t)(end - holding) * sizeof *holding);
}

void __wrap_free(void *block)
{
    memory_forget(block);
    __real_free(block);
}

_Noreturn void memory_exhausted(double bytes)
{
    Guard *guard = innermost;
    if (!guard)
        program_out_of_memory(bytes);
    while (guard->count) {
        Holding newest = guard->holdings[--guard->count];
        newest.release(newest.resource);
    }
    longjmp(guard->escape, 1);
}

typedef enum { ACTION_FAILED, ACTION_DONE, ACTION_ABANDONED } Outcome;

/* Apart from memory_guard, since a longjmp may spoil the locals of the function that it lands in.
 */
__attribute__((noinline)) static Outcome run_action(Guard *guard, bool (*action)(void *, Error *),
                                                    void *context, Error *error)
{
    if (setjmp(guard->escape))
        return ACTION_ABANDONED;
    return action(context, error) ? ACTION_DONE : ACTION_FAILED;
}

bool memory_guard(bool (*action)(void *context, Error *error), void *context, const char *subject,
                  Error *error)
{
    Guard guard = {.outer = innermost};
    innermost = &guard;
    Outcome outcome = run_action(&guard, action, context, error);
    innermost = guard.outer;
    __real_free(guard.holdings);
    return outcome == ACTION_ABANDONED ? fail_memory(error, subject) : outcome == ACTION_DONE;
}

/* False if it overflows. Never 0, for which an allocator may give NULL. */
static bool total_bytes(size_t count, size_t size, size_t *bytes)
{
    bool overflows = __builtin_mul_overflow(count, size, bytes);
    *bytes += !*bytes;
    return !overflows;
}

/* Page faults are most of the time that launch takes, and one request for many pages costs less
 * than a fault for each. A kernel that does not know the request faults them in as usual. */
static void ask_for_pages(char *block, size_t bytes)
{
#ifdef MADV_POPULATE_WRITE
    enum { FEWEST_PAGES = 2 }; /* that are worth a system call */
    size_t page = (size_t)getpagesize(), before = (uintptr_t)block % page;
    if (bytes >= FEWEST_PAGES * page)
        madvise(block - before, bytes + before, MADV_POPULATE_WRITE);
#else
    (void)block, (void)bytes;
#endif
}

void *memory_try_new(size_t count, size_t size)
{
    size_t bytes;
    void *block;
    if (!total_bytes(count, size, &bytes) || !make_room(innermost) ||
        posix_memalign(&block, ALIGNMENT, bytes) != 0)
        return NULL;
    hold(block, __real_free);
    ask_for_pages(block, bytes);
    return memset(block, 0, bytes);
}

void *memory_new(size_t count, size_t size)
{
    void *block = memory_try_new(count, size);
    if (!block)
        memory_exhausted((double)count * (double)size);
    return block;
}

void *memory_resize(void *block, size_t count, size_t size)
{
    size_t bytes;
    bool is_new = !block;
    Holding *holding = find(block, &(Guard *){NULL});
    void *resized = total_bytes(count, size, &bytes) && (!is_new || make_room(innermost))
                        ? realloc(block, bytes)
                        : NULL;
    if (!resized)
        memory_exhausted((double)count * (double)size);
    if (holding)
        holding->resource = resized;
    else if (is_new)
        hold(resized, __real_free);
    return resized;
}

char *memory_copy_text(const char *text)
{
    size_t size = strlen(text) + 1;
    return memcpy(memory_new(size, 1), text, size);
}
