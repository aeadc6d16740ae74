/* What live play remembers from one start to the next. docs/live.md describes the file. */
#pragma once

#include "engine/midi_map.h"
#include "preset/preset.h"

#define STATE_FILE_NAME "state.ini" /* in the user's state folder */

typedef struct {
    Preset sound;            /* its name, model, parts and patch, with `setup` parameters */
    char morph[PATH_MAX];    /* a name or file, or "" */
    bool has_map;            /* controls were learned */
    char map_base[PATH_MAX]; /* the --map that they were learned over, or "" */
    MidiMap map;
} State;

void state_reset(State *state);
/* Whether both would be saved the same. */
bool state_equal(const State *a, const State *b);

/* A failure leaves `state` reset. */
bool state_load(const char *path, State *state, Error *error);
/* The same for decoded text. */
bool state_parse(const char *text, const char *path, State *state, Error *error);
/* Atomic. */
bool state_save(const State *state, const char *path, Error *error);

/* Renames a file of the state folder that could not be read, and warns of its cause. Returns false
 * if the file is still there, and so must not be written over. */
bool state_set_aside(const char *path, const Error *cause);
