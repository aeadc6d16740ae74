/* Decides from moment to moment whether the input has a pitch, and which. A slide is followed at
 * once, but a leap must prove itself, and the old note stands until it has. */
#pragma once

#include "follow/input_gate.h"
#include "follow/yin.h"

typedef struct {
    bool voiced;
    float note; /* fractional MIDI note; the last one while unvoiced */
    float confidence;
    float clear_hz; /* what the input clearly repeats at, proved or not and even under the gate; or
                       0 */
    float hush; /* the share of the level to hold back, so that a note does not start with a hiss */

    Yin *yin;
    float candidate, candidate_seconds;
    float lost_seconds;  /* since `note` was last heard */
    float clear_seconds; /* for which it has been clear, since it was last unvoiced */
    float since_onset;
} Tracker;

Tracker *tracker_new(int rate);
void tracker_free(Tracker *tracker);

/* Takes the gate's newest `frames` samples. */
void tracker_process(Tracker *tracker, const InputGate *input_gate, int frames);

/* 0 while unvoiced. */
static inline float tracker_hz(const Tracker *tracker)
{
    return tracker->voiced ? (float)note_to_hz(tracker->note) : 0;
}
