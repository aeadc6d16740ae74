/* Tells the player what is going on: the status line, and a remark when something needs one. */
#pragma once

#include "runtime/runtime.h"

/* Starts zeroed. */
typedef struct {
    bool started, said_dropped;
    unsigned said_of_input; /* a bit for each kind of trouble */
    double shown_at, quiet_until;
    RuntimeStatus last;
    MidiMap map;
} StatusLine;

/* Call often. */
void status_line_update(StatusLine *status_line, Runtime *runtime);

enum { STATUS_LINE_SIZE = 256 };

void status_line_format(const RuntimeStatus *status, char line[STATUS_LINE_SIZE]);
