/* Failures travel up as one line of text that names the file, the cause and the remedy.
 * A function that succeeds leaves its Error as it was. So when a failure is only the answer to a
 * question, ask with NULL, which the look-ups by name accept, or with an Error of your own. */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[768];
    bool usage; /* the call was wrong (exit 2), rather than its input or the machine (exit 1) */
} Error;

/* Each fills the error and is false, so that `return fail(error, ...)` ends a function.
 * Control characters become '?', so the text stays one line. The arguments may include
 * error->text itself, to add context. */
#define fail(error, ...) (error_set(error, false, __VA_ARGS__), false)
#define fail_usage(error, ...) (error_set(error, true, __VA_ARGS__), false)

void error_set(Error *error, bool usage, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Reports a failed system call on a file, as "PATH: cannot ACTION: cause; remedy". */
#define fail_system(error, path, action, number) \
    (error_set_system(error, path, action, number), false)

void error_set_system(Error *error, const char *path, const char *action, int number);
