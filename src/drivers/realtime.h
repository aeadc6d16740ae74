/* Real-time priority and locked memory. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

/* Under the kernel's interrupt threads for a sound card, which tuned systems put at 80 and up. */
enum { PRIORITY_AUDIO = 70, PRIORITY_MIDI = 60 };

#define REALTIME_REMEDY                                                                   \
    "join the group audio, put '@audio - rtprio 95' and '@audio - memlock unlimited' in " \
    "/etc/security/limits.d/audio.conf, and log in again"

/* Raises a thread to `priority`, or as near as the limits allow. */
bool realtime_raise(pthread_t thread, int priority);
bool realtime_has(pthread_t thread);
/* Whether this process may have real-time threads, found by trying. */
bool realtime_is_allowed(void);

/* Keeps pages in memory once they are used, if the limits allow all of them. */
bool realtime_lock_memory(void);
