/* What can be told about a recording from its sound alone. */
#pragma once

#include "train/source/key_finder.h"

typedef struct {
    bool silent;
    FoundKey key;
    float tonality;   /* the share of its power that lies in partials */
    float steadiness; /* the share of its time for which they stay at one pitch, vibrato aside */
    float loudness;   /* dB, at its loudest */
    float brightness; /* dB: the upper partials' power over the whole */
    float seconds;    /* for which it sounds */
} Hearing;

/* The samples are at NOTE_RATE, and start near the onset. */
Hearing hearing_of(const float *samples, size_t length);

/* Whether it is one note, whose key can be told. */
bool hearing_is_note(const Hearing *hearing);
/* Whether it could be a note of this key, which is a far weaker claim: a bell will do. */
bool hearing_allows_key(const Hearing *hearing, int key);

/* The first sample that rises out of the silence or steady noise before the note. */
size_t hearing_find_onset(const float *samples, size_t length);
