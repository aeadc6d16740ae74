/* Messages for the user, on standard error. Any thread but the audio callback. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* Writes here in place of `stderr`, so that the program may filter what libraries print there. */
void log_set_stream(FILE *stream);

/* Quiet drops notes, status and progress, but not warnings. */
void log_set_quiet(bool quiet);
bool log_is_quiet(void);

/* For a program that runs this one: every line becomes a JSON object, whose "event" is "note",
 * "warning", "progress" or that of a log_event. docs/sources.md lists them. */
void log_set_json(bool json);
/* Takes over an object that has an "event", and prints it if lines are JSON. Accepts NULL. */
void log_event(json_t *event);
/* A JSON string of text that need not be UTF-8. */
json_t *log_json_text(const char *text);

/* Leaves this folder and its next level out of the paths in messages, so that a file unpacked to
 * FOLDER/1/pack.zip/a.wav is called pack.zip/a.wav. The text is borrowed. */
void log_hide_folder(const char *folder);

void log_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A note that waits to be printed ahead of the next message, so that a command which fails at once
 * prints its error alone. The text is borrowed, and NULL withdraws it. */
void log_set_heading(const char *text);

/* Rewrites the last line of a terminal; prints nothing to a pipe or file. */
void log_status(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_status_clear(void);

/* A bar with the time left: in place on a terminal, a line every ten seconds elsewhere. It
 * fits the terminal, or else 80 columns. */
typedef struct {
    const char *label;
    double started, shown;
    int bar_width; /* it narrows, and stays narrow, when the words need the room */
} Progress;

Progress progress_start(const char *label);
/* `done` runs from 0 to 1, where the bar is cleared. `detail` may be NULL. */
void progress_update(Progress *progress, double done, const char *detail);
