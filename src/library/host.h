/* Lends the core what it asks of the program around it: a log, folders, and a way out when memory
 * runs short. In the library, host.c stands in for base/log.c and base/program.c. */
#pragma once

#include <limits.h>

#include "base/error.h"
#include "library/octone.h"

typedef struct {
    /* Each may be "". */
    char data_folder[PATH_MAX], user_folder[PATH_MAX], user_data_folder[PATH_MAX];
    void (*log)(void *context, OctoneLogLevel level, const char *line); /* or NULL */
    void *log_context;
} Host;

/* Runs an action under a memory_guard, with this host's log and folders and with the "C" locale,
 * all for the calling thread alone. Logs its error if it fails. */
bool host_run(const Host *host, bool (*action)(void *context, Error *error), void *context,
              const char *subject);
