/* Hears beats in the input, and tells from the first 18 ms of each which drum it is: a kick if it
 * is a low thump or dull, a hi-hat if it has more hiss than middle, and otherwise a snare. A hi-hat
 * is open unless it is already dying away. */
#pragma once

#include "engine/gesture.h"
#include "follow/stream.h"

/* General MIDI's keys. */
enum { DRUM_KICK = 36, DRUM_SNARE = 38, DRUM_CLOSED_HAT = 42, DRUM_OPEN_HAT = 46 };

enum { BAND_WHOLE, BAND_THUMP, BAND_BRIGHT, BAND_MIDDLE, BAND_HISS, BEAT_BANDS };

/* What a beat has added to the sound that was there before it. */
typedef struct {
    float before[BEAT_BANDS];                     /* powers */
    float energies[BEAT_BANDS], body[BEAT_BANDS]; /* the second leaves out the attack's click */
    float early_hiss, late_hiss;                  /* in the two halves of that body */
} Beat;

typedef struct {
    int rate;
    Filter thump, bright, middle, hiss, under_hiss;
    float powers[BEAT_BANDS], backgrounds[BEAT_BANDS];
    float shadows[BEAT_BANDS]; /* powers under which a sound is part of the last beat */
    float age;                 /* seconds since the last beat began */
    Beat beat;
    enum { BEAT_OVER, BEAT_BEGINNING, BEAT_SOUNDING } stage;
} Beatbox;

Beatbox beatbox_make(int rate);

/* Takes a block of the input, and keeps `note` up to date. A beat must be over the RMS `least`. */
void beatbox_process(Beatbox *beatbox, const float *samples, int frames, float least,
                     GestureNote *note);
