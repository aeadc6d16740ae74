/* Hands the newest version of a structure from one thread to another. Neither side ever waits:
 * there are three copies, one for each of them and one in between. */
#pragma once

#include <stdatomic.h>

/* Indices into the owner's array of three. */
typedef struct {
    int writing, reading;
    atomic_int between;
} Latest;

enum { LATEST_COPIES = 3, LATEST_FRESH = 4 };

static inline void latest_reset(Latest *latest)
{
    latest->writing = 0;
    latest->reading = 1;
    latest->between = 2;
}

/* Offers the copy at `writing`, and moves `writing` to one with older contents. */
static inline void latest_publish(Latest *latest)
{
    latest->writing =
        atomic_exchange(&latest->between, latest->writing | LATEST_FRESH) & ~LATEST_FRESH;
}

/* The newest copy, which is the reader's until it asks again. */
static inline int latest_take(Latest *latest)
{
    if (latest->between & LATEST_FRESH)
        latest->reading = atomic_exchange(&latest->between, latest->reading) & ~LATEST_FRESH;
    return latest->reading;
}
