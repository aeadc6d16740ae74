/* Makes notes of the followed pitch: snaps it to a scale, and writes it as MIDI. */
#pragma once

#include "engine/gesture.h"

/* Starts zeroed. */
typedef struct {
    int snapped; /* a key of the tuning */
    int key;     /* for MIDI */
    float key_seconds, since_bend;
    int bend;
} Notes;

/* Applies follow_transpose and follow_scale. The scale picks keys, and the tuning and
 * `reference` give their pitch. */
float notes_shape(Notes *notes, float note, const float *values, const Tuning *tuning);

/* Fills the gesture's MIDI from its `note` and `input`. `onset` strikes a held note again. */
void notes_send(Notes *notes, Gesture *gesture, bool onset, const float *values, float seconds);
