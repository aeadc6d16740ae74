#include "drivers/realtime.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

bool realtime_raise(pthread_t thread, int priority)
{
    if (pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){priority}) == 0)
        return true;
    struct rlimit limit;
    return getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur > 0 &&
           limit.rlim_cur < (rlim_t)priority && realtime_raise(thread, (int)limit.rlim_cur);
}

bool realtime_has(pthread_t thread)
{
    int policy;
    if (pthread_getschedparam(thread, &policy, &(struct sched_param){0}) != 0)
        return false;
    policy &= ~SCHED_RESET_ON_FORK;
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
