/* What the networks are taught: each recorded note, measured into the values that they output. */
#pragma once

#include "midi/message.h"
#include "model/note.h"
#include "train/source/recorded.h"

/* Stands for a partial or band that is not there. */
#define ABSENT_DB (-120.0f)
/* A scoop is over by then, so that a held note is in tune. */
#define BEND_SECONDS 0.5f

typedef struct {
    int key, velocity;
    bool is_kept_out; /* of the first part of the training, to test it */
    NoteTraits traits;
    int harmonics;                         /* how many of them a recording can hold at this key */
    float octaves[NOTE_PARTIALS];          /* log2 of each partial's frequency */
    float presence[NOTE_MODES];            /* from 0 for a mode that is never heard, to 1 */
    float levels[NOTE_KNOTS][NOTE_LEVELS]; /* dB from the whole sound at that knot */
} NoteLesson;

/* How a note differs from the recorded one that stands for it. All zeros are no change. */
enum { COLOUR_POINTS = 7 };
typedef struct {
    float colour[COLOUR_POINTS]; /* dB to add at the key's frequency, and at each octave above */
    float noise;                 /* dB */
    float pace;                  /* log2 of how much sooner everything happens */
} NoteChange;

/* Adds dB an octave, up to the fifth octave above the key. */
static inline void change_tilt(NoteChange *change, float tilt)
{
    for (int octave = 0; octave < COLOUR_POINTS; octave++)
        change->colour[octave] += tilt * (float)(MIN(octave, 5) - 1);
}

/* Which of an instrument's notes there are to learn from. */
typedef struct {
    int softest, hardest;
    float key_step, velocity_step; /* the usual distance from one recording to the next */
} Coverage;

typedef struct {
    Instrument instrument;
    bool sustains;
    int modes;      /* how many it has */
    float loudness; /* dB from full scale at which its notes' own `loudness` of 0 was recorded */
    float pull;     /* from 0 to 1: how much it colours the places between instruments */
    Coverage coverage[2];          /* without the notes that are kept out, and with them */
    NoteChange changes[MIDI_KEYS]; /* for the keys beyond the recordings */
    int count;
    NoteLesson *notes; /* by key, then velocity; the owner frees them */
} Lesson;

static inline float db_to_power(float decibels)
{
    return db_to_gain(2 * decibels);
}

/* The power of all the noise bands of one moment. */
static inline float noise_power_of(const float levels[NOTE_LEVELS])
{
    float power = 0;
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        power += db_to_power(levels[NOTE_PARTIALS + band]) * model_noise_width(band);
    return power;
}
