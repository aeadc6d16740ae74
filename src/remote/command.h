/* How a command of the panel and OSC is declared. remote.h finds and runs them. */
#pragma once

#include "runtime/runtime.h"
#include "runtime/undo.h"

enum { REMOTE_MAX_ARGUMENTS = 8, REMOTE_NEWS_SIZE = 2 * NAME_SIZE };
enum { SOUNDS_A_SECOND = 50, FILES_A_SECOND = 5 }; /* for RemoteCommand.a_second */

typedef struct {
    Runtime *runtime;
    Undo *undo;     /* NULL for OSC */
    int source;     /* of its notes */
    int part;       /* from 0, that its knobs and keys act on; only a panel can choose another */
    double paid_at; /* the time by which its requests so far are within the rate limit */
    char news[REMOTE_NEWS_SIZE]; /* a line for the player from its last command, or "" */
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
        /* Text is as long as a name at most; long text is whatever fits in the message. */
        enum { TAKES_NUMBER, TAKES_TEXT, TAKES_LONG_TEXT } takes;
        bool optional;
        double low, high;
    } arguments[REMOTE_MAX_ARGUMENTS];
    int a_second;     /* how often a slow command may run, or 0 for no limit */
    bool step;        /* it replaces the sound, which is a step to undo */
    bool panel_only;  /* OSC may not use it: it changes files or devices, or needs undo */
    const char *done; /* said to the player afterwards, before the first argument; or NULL */
} RemoteCommand;

/* Gives every command the same signature, whichever parts it uses. */
#define COMMAND(name)                                                                   \
    static bool name(Remote *remote, const Argument *arguments __attribute__((unused)), \
                     Error *error __attribute__((unused)))

/* clang-format off */
#define NUMBER(name, low, high) {name, TAKES_NUMBER, false, low, high}
#define OPTIONAL_NUMBER(name, low, high) {name, TAKES_NUMBER, true, low, high}
#define TEXT(name) {name, .takes = TAKES_TEXT}
#define OPTIONAL_TEXT(name) {name, TAKES_TEXT, .optional = true}
#define LONG_TEXT(name) {name, .takes = TAKES_LONG_TEXT}
/* clang-format on */
