/* Runs another program. No shell reads its arguments, and the caller's memory is not copied, so a
 * real-time thread beside the caller meets no page faults. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

enum { CHILD_NO_STREAM = -1 };

typedef struct {
    const char *const *arguments; /* ends with NULL; the first is a path, or a name on the PATH */
    int input, output, errors;    /* descriptors, or CHILD_NO_STREAM; it gets no others */
    const char *setting;          /* "NAME=value" for its environment, or NULL */
} ChildSetup;

/* Returns 0, or the errno of the failure. The child starts with every signal at its default. */
int child_start(const ChildSetup *setup, pid_t *child);
/* Waits for it to end, and returns whether it exited with 0. */
bool child_wait(pid_t child);
