/* What controllers may do to the parts. As in runtime.h, any thread but a real-time one may call
 * these, presets go by name, and a failure changes nothing. Parts count from 0.
 *
 * While General MIDI is on, the parts are its sixteen. They can be placed, but for their channels,
 * and given its instruments, and none can be added or removed. */
#pragma once

#include "runtime/runtime.h"

typedef struct {
    char sound[NAME_SIZE]; /* its instrument, or else its preset or its model */
    Placement placement;
} PartStatus;

/* Returns how many there are. */
int runtime_parts(Runtime *runtime, PartStatus parts[MAX_PARTS]);

/* Quick enough for a fader. Sounding notes follow the level, pan and transposition. */
bool runtime_place_part(Runtime *runtime, int part, Placement placement, Error *error);
/* Gives it the first sound of a preset, and leaves the other parts alone. */
bool runtime_set_part_sound(Runtime *runtime, int part, const char *preset, Error *error);
/* For the first part these are runtime_choose_instrument and runtime_load_model. A later one keeps
 * its other knobs, and takes only the instruments of its own model. */
bool runtime_choose_part_instrument(Runtime *runtime, int part, const char *name, Error *error);
bool runtime_load_part_model(Runtime *runtime, int part, const char *name, Error *error);

/* With `splits`, the parts on its channel that reach above its highest key give up their keys from
 * there down. */
bool runtime_add_part(Runtime *runtime, const char *preset, Placement placement, bool splits,
                      Error *error);
/* The later ones move up. A part that is left alone gets the whole keyboard. */
bool runtime_remove_part(Runtime *runtime, int part, Error *error);

/* Fails unless it is one of `count` parts. */
bool part_check_number(int part, int count, Error *error);
