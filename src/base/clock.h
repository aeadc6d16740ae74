/* Clocks, in seconds. */
#pragma once

#include <time.h>

static inline double clock_read(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Monotonic. Linux answers without a system call, so the audio callback may ask. */
static inline double clock_now(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

/* This thread's CPU time. A system call. */
static inline double clock_thread(void)
{
    return clock_read(CLOCK_THREAD_CPUTIME_ID);
}

static inline void clock_sleep(double seconds)
{
    time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)(1e9 * (seconds - (double)whole))}, NULL);
}
