#include "drivers/realtime.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { CLOCK_FLAG_BITS = 3 };

bool realtime_raise(pthread_t thread, int priority)
{
    if (pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){priority}) == 0)
        return true;
    struct rlimit limit;
    return getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur > 0 &&
           limit.rlim_cur < (rlim_t)priority && realtime_raise(thread, (int)limit.rlim_cur);
}

/* The kernel is asked, since pthread_getschedparam remembers the thread's first policy and misses
 * one that rtkit has granted from outside. Linux numbers a thread's clock with the complement of
 * its id, above three bits of flags. */
bool realtime_has(pthread_t thread)
{
    clockid_t clock;
    if (pthread_getcpuclockid(thread, &clock) != 0)
        return false;
    int policy = sched_getscheduler(~clock >> CLOCK_FLAG_BITS) & ~SCHED_RESET_ON_FORK;
    return policy == SCHED_FIFO || policy == SCHED_RR;
}

static void *try_priority(void *allowed)
{
    *(bool *)allowed = realtime_raise(pthread_self(), 1);
    return NULL;
}

bool realtime_is_allowed(void)
{
    bool allowed = false;
    pthread_t thread;
    if (pthread_create(&thread, NULL, try_priority, &allowed) == 0)
        pthread_join(thread, NULL);
    return allowed;
}

/* Under a finite limit, locking future pages would one day make an allocation fail. */
bool realtime_lock_memory(void)
{
    struct rlimit limit;
    bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
    return mlockall(MCL_CURRENT | MCL_ONFAULT | (unlimited ? MCL_FUTURE : 0)) == 0;
}

/* In place of the C library's. JACK's library locks its server's whole table of ports, which would
 * make 100 MB resident here. The server keeps those pages in memory, so only the few that we touch
 * need to be mapped. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int mlock(const void *start, size_t size)
{
    return mlock2(start, size, MLOCK_ONFAULT);
}
