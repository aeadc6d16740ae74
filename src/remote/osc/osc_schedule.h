/* OSC messages that wait for their bundle's time. */
#pragma once

#include <stddef.h>

#include "remote/listener.h"

enum { AGENDA_MAX_MESSAGES = 1024, AGENDA_MAX_BYTES = 256, AGENDA_MAX_SECONDS = 10 };

typedef struct {
    double time;
    Address from;
    size_t size;
    char bytes[AGENDA_MAX_BYTES];
} Appointment;

/* A zeroed one is empty. */
typedef struct {
    int count;
    Appointment *waiting[AGENDA_MAX_MESSAGES]; /* the soonest last */
} Agenda;

/* False if it is full or the message too long. Equal times keep their order. */
bool agenda_add(Agenda *agenda, double time, const Address *from, const void *bytes, size_t size);

/* Removes the soonest if it is due, or if the clock has been set back. The caller frees it. */
Appointment *agenda_take(Agenda *agenda, double now);

/* Infinite if it is empty. */
double agenda_soonest(const Agenda *agenda);

void agenda_clear(Agenda *agenda);
