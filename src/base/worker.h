/* A thread that does one step of work again and again. */
#pragma once

#include "base/error.h"

typedef struct Worker Worker;

/* It rests for `pause` seconds between steps. `name` has at most 15 characters. Returns NULL
 * if the system has no thread or memory to spare. */
Worker *worker_start(const char *name, double pause, void (*step)(void *context), void *context,
                     Error *error);
/* Cuts the rest short, lets one more whole step run, and waits for it. Accepts NULL. */
void worker_stop(Worker *worker);
