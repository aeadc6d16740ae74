/* The movement of a whole note around its course: each partial's wander and tremolo, and the
 * pitch's scoop, vibrato and drift. It differs with every strike. Safe in the audio callback. */
#pragma once

#include "base/random.h"
#include "model/note.h"

enum {
    MOVEMENT_RANDOMS = 8192,
    MOVEMENT_RUN = NOTE_PARTIALS + 16, /* random values: one for each partial, and some to spare */
};

/* What all voices share: a generator, and values drawn once from a normal distribution. */
typedef struct {
    Random *random;
    float normals[MOVEMENT_RANDOMS + MOVEMENT_RUN];
} Chance;

void chance_start(Chance *chance, Random *random, uint64_t seed);

/* Smooth random values, which glide from one run of the shared normals to another. */
typedef struct {
    int from, to;
    float progress, speed; /* from 0 to 1, and per second */
} Wander;

typedef struct {
    float age;           /* of the note, at the last step */
    float vibrato_phase; /* in turns */
    Wander slow, fast;
    Wander tremolo; /* stands still: its two runs give each partial a phase */
} Movement;

/* How a note's learned vibrato is played at a moment. */
typedef struct {
    float hz, cents;
    float share; /* of the tremolo and the drift that it has learned */
    /* The sound's own vibrato, which the learned one falls in with so that the two do not beat. */
    float added_cents, added_turns;
} Vibrato;

void movement_start(Movement *movement, Chance *chance);

/* Steps on to an age in seconds, which is at this fractional knot of the traits. Writes the dB by
 * which each partial has strayed, for a multiple of KERNEL_STEP of them, and returns the pitch's
 * distance from the key in cents. */
float movement_step(Movement *movement, Chance *chance, const NoteTraits *traits, float age,
                    float knot, const Vibrato *vibrato, float *strays, int count);
