/* OSC messages that wait for their bundle's time. */
#pragma once

#include <stddef.h>

#include "remote/listener.h"

enum { SCHEDULE_MAX_MESSAGES = 1024, SCHEDULE_MAX_BYTES = 256, SCHEDULE_MAX_SECONDS = 10 };

typedef struct {
    double time;
    Address from;
    size_t size;
    char bytes[SCHEDULE_MAX_BYTES];
} TimedMessage;

/* A zeroed one is empty. */
typedef struct {
    int count;
    TimedMessage *waiting[SCHEDULE_MAX_MESSAGES]; /* the soonest last */
} Schedule;

/* False if it is full, the message is too long or memory has run out. Equal times keep their order.
 * */
bool schedule_add(Schedule *schedule, double time, const Address *from, const void *bytes,
                  size_t size);

/* Removes the soonest if it is due, or if the clock has been set back. The caller frees it. */
TimedMessage *schedule_take(Schedule *schedule, double now);

/* Infinite if it is empty. */
double schedule_soonest(const Schedule *schedule);

void schedule_clear(Schedule *schedule);
