/* Messages for the user, on standard error. Any thread but the audio callback. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Writes here in place of `stderr`, so that the program may filter what libraries print there. */
void log_set_stream(FILE *stream);

/* Quiet drops notes, status and progress, but not warnings. */
void log_set_quiet(bool quiet);
bool log_is_quiet(void);

void log_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A note that waits to be printed ahead of the next message, so that a command which fails at once
 * prints its error alone. The text is borrowed, and NULL withdraws it. */
void log_set_heading(const char *text);

/* Rewrites the last line of a terminal; prints nothing to a pipe or file. */
void log_status(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_status_clear(void);

/* A bar with the time left: in place on a terminal, a line every ten seconds elsewhere. */
typedef struct {
    const char *label;
    double started, shown;
} Progress;

Progress progress_start(const char *label);
/* `done` runs from 0 to 1, where the bar is cleared. `detail` may be NULL. */
void progress_update(Progress *progress, double done, const char *detail);
