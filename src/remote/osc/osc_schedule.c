#include "remote/osc/osc_schedule.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

bool agenda_add(Agenda *agenda, double time, const Address *from, const void *bytes, size_t size)
{
    if (agenda->count == AGENDA_MAX_MESSAGES || size > AGENDA_MAX_BYTES)
        return false;
    Appointment *appointment = NEW(Appointment, 1);
    *appointment = (Appointment){.time = time, .from = *from, .size = size};
    memcpy(appointment->bytes, bytes, size);
    int place = agenda->count++;
    for (; place > 0 && agenda->waiting[place - 1]->time <= time; place--)
        agenda->waiting[place] = agenda->waiting[place - 1];
    agenda->waiting[place] = appointment;
    return true;
}

double agenda_soonest(const Agenda *agenda)
{
    return agenda->count ? agenda->waiting[agenda->count - 1]->time : INFINITY;
}

Appointment *agenda_take(Agenda *agenda, double now)
{
    double delay = agenda_soonest(agenda) - now;
    bool due = agenda->count && (delay <= 0 || delay > AGENDA_MAX_SECONDS);
    return due ? agenda->waiting[--agenda->count] : NULL;
}

void agenda_clear(Agenda *agenda)
{
    while (agenda->count)
        free(agenda->waiting[--agenda->count]);
}
