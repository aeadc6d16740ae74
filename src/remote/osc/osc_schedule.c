#include "remote/osc/osc_schedule.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

bool schedule_add(Schedule *schedule, double time, const Address *from, const void *bytes,
                  size_t size)
{
    if (schedule->count == SCHEDULE_MAX_MESSAGES || size > SCHEDULE_MAX_BYTES)
        return false;
    TimedMessage *timed = TRY_NEW(TimedMessage, 1);
    if (!timed)
        return false;
    *timed = (TimedMessage){.time = time, .from = *from, .size = size};
    memcpy(timed->bytes, bytes, size);
    int place = schedule->count++;
    for (; place > 0 && schedule->waiting[place - 1]->time <= time; place--)
        schedule->waiting[place] = schedule->waiting[place - 1];
    schedule->waiting[place] = timed;
    return true;
}

double schedule_soonest(const Schedule *schedule)
{
    return schedule->count ? schedule->waiting[schedule->count - 1]->time : INFINITY;
}

TimedMessage *schedule_take(Schedule *schedule, double now)
{
    double delay = schedule_soonest(schedule) - now;
    bool due = schedule->count && (delay <= 0 || delay > SCHEDULE_MAX_SECONDS);
    return due ? schedule->waiting[--schedule->count] : NULL;
}

void schedule_clear(Schedule *schedule)
{
    while (schedule->count)
        free(schedule->waiting[--schedule->count]);
}
