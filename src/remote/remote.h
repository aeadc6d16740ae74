/* What a caller on the network may ask of the instrument: the commands behind the panel and OSC.
 * Presets and models go by name, never by path. One thread uses a Remote. */
#pragma once

#include "runtime/runtime.h"
#include "runtime/undo.h"

enum { REMOTE_MESSAGES_A_SECOND = 20000, REMOTE_MAX_ARGUMENTS = 2 };

typedef struct {
    Runtime *runtime;
    Undo *undo;     /* NULL for OSC */
    int source;     /* of its notes */
    double paid_at; /* the time by which its requests so far are within the rate limit */
} Remote;

typedef struct {
    enum { ARGUMENT_NONE, ARGUMENT_NUMBER, ARGUMENT_TEXT, ARGUMENT_OTHER } kind;
    double number;
    const char *text;
} Argument;

typedef struct {
    const char *name;
    bool (*run)(Remote *remote, const Argument *arguments, Error *error);
    struct {
        const char *name; /* NULL past the last */
        enum { TAKES_NUMBER, TAKES_TEXT, TAKES_TEXT_OR_NONE } takes;
        double low, high;
    } arguments[REMOTE_MAX_ARGUMENTS];
    int a_second;    /* how often a slow command may run, or 0 for no limit */
    bool step;       /* it replaces the sound, which is a step to undo */
    bool panel_only; /* OSC may not use it: it changes the user's files, or needs undo */
} RemoteCommand;

/* NULL if there is none. */
const RemoteCommand *remote_find(const char *name);
/* Checks REMOTE_MAX_ARGUMENTS arguments, and runs it. */
bool remote_run(Remote *remote, const RemoteCommand *command, const Argument *arguments,
                Error *error);

/* A number is held within the parameter's range; text is read as --set reads it. */
bool remote_value(ParamId id, Argument argument, float *value, Error *error);

/* Counts one of something that a caller may ask for so many times a second. */
void remote_charge(Remote *remote, int a_second);
/* Whether the caller is more than two seconds ahead of its allowance, and must not be read yet. */
bool remote_must_wait(const Remote *remote);
