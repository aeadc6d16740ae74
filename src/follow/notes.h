/* Makes notes of the followed pitch: snaps it to a scale, and writes it as MIDI. */
#pragma once

#include "engine/gesture.h"
#include "follow/note_finder.h"

/* Starts zeroed. */
typedef struct {
    NoteFinder finder;
    GestureNote settled; /* the latest note once its key and velocity are known, as MIDI needs */
    bool is_early;       /* the gesture's note has been struck ahead of that */
    int snapped;         /* a key of the tuning */
    float since_bend;
    int bend;
} Notes;

/* Applies follow_transpose and follow_scale. The scale picks keys, and the tuning and
 * `reference` give their pitch. */
float notes_shape(Notes *notes, float note, const float *values, const Tuning *tuning);

/* Finds the gesture's `latest` note from its `input`. */
void notes_find(Notes *notes, Gesture *gesture, const float *values, const Tuning *tuning,
                float seconds);

/* Fills the gesture's MIDI from that note or from its beat, and bends a note to its `note`. */
void notes_send(Notes *notes, Gesture *gesture, const float *values, float seconds);

/* The velocity from 0 to 1 that stands for an RMS level. */
float notes_velocity(float level);
