/* The keys and velocities that the names of an instrument's files state. The names are read as a
 * set, because only the set shows which part of "Yamaha C7 A4 02" is the key, and whether "v3" is
 * the third layer or a velocity of 3. */
#pragma once

#include "base/words.h"

typedef struct {
    int key;      /* or NO_KEY */
    int velocity; /* or 0 */
} NamedNote;

typedef struct {
    bool numbered_keys;       /* the keys are bare numbers, which may be mere counters */
    bool numbered_velocities; /* the same of the velocities */
    bool midi_velocities;     /* they are written out, and not made from layers or dynamics */
} Naming;

/* Each name may begin with the folders inside the instrument's own, as in "pp/C4.wav". */
Naming file_names_read(const char *const *names, int count, NamedNote *notes);
