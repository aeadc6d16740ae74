/* Hears beats in the input, and tells from the first 18 ms of each which drum it is: a kick if it
 * is mostly a low thump, a hi-hat if it is mostly hiss, and otherwise a snare. A hi-hat is open
 * unless it is already dying away. */
#pragma once

#include "engine/gesture.h"
#include "follow/stream.h"

/* General MIDI's keys. */
enum { DRUM_KICK = 36, DRUM_SNARE = 38, DRUM_CLOSED_HAT = 42, DRUM_OPEN_HAT = 46 };

enum { BAND_WHOLE, BAND_THUMP, BAND_BRIGHT, BAND_HISS, BEAT_BANDS };

typedef struct {
    int rate;
    Filter thump, bright, hiss;
    float powers[BEAT_BANDS], backgrounds[BEAT_BANDS];
    float age; /* seconds since the last beat began */
    /* Of that beat: the powers before it, the energies that it has added, and its hiss in two
     * equal spans of time. */
    float before[BEAT_BANDS], energies[BEAT_BANDS], early_hiss, late_hiss;
    enum { BEAT_OVER, BEAT_BEGINNING, BEAT_SOUNDING } stage;
} Beatbox;

Beatbox beatbox_make(int rate);

/* Takes a block of the input, and keeps `beat` up to date. A beat must be over the RMS `least`. */
void beatbox_process(Beatbox *beatbox, const float *samples, int frames, float least,
                     GestureNote *beat);
