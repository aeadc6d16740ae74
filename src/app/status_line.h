/* Tells the player what is going on: the status line, and a remark when something needs one. */
#pragma once

#include "runtime/runtime.h"

/* Starts zeroed. */
typedef struct {
    bool started, said_silent, said_dropped;
    double shown_at, quiet_until;
    StageStatus last;
    ControlMap map;
} Monitor;

/* Call often. */
void monitor_update(Monitor *monitor, Stage *stage);

enum { STATUS_LINE_SIZE = 256 };

void monitor_format(const StageStatus *status, char line[STATUS_LINE_SIZE]);
