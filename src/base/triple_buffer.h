/* Hands the newest version of a structure from one thread to another. Neither side ever waits:
 * there are three copies, one for each of them and one in between. */
#pragma once

#include <stdatomic.h>

/* Indices into the owner's array of three. */
typedef struct {
    int writing, reading;
    atomic_int between;
} TripleBuffer;

enum { TRIPLE_BUFFER_COPIES = 3, TRIPLE_BUFFER_FRESH = 4 };

static inline void triple_buffer_reset(TripleBuffer *buffer)
{
    buffer->writing = 0;
    buffer->reading = 1;
    buffer->between = 2;
}

/* Offers the copy at `writing`, and moves `writing` to one with older contents. */
static inline void triple_buffer_publish(TripleBuffer *buffer)
{
    buffer->writing = atomic_exchange(&buffer->between, buffer->writing | TRIPLE_BUFFER_FRESH) &
                      ~TRIPLE_BUFFER_FRESH;
}

/* The newest copy, which is the reader's until it asks again. */
static inline int triple_buffer_take(TripleBuffer *buffer)
{
    if (buffer->between & TRIPLE_BUFFER_FRESH)
        buffer->reading = atomic_exchange(&buffer->between, buffer->reading) & ~TRIPLE_BUFFER_FRESH;
    return buffer->reading;
}
