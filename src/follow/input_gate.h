/* The follower's first stage: cleans the input, meters it, and gates its level. */
#pragma once

#include "engine/gesture.h"
#include "follow/noise_floor.h"
#include "follow/stream.h"

typedef struct {
    SampleHistory history; /* of the input after its gain, without NaN, DC or rumble */
    InputStatus status;    /* all but hz, confidence and feedback */
    float level;           /* RMS after the gate; exactly 0 once that has closed */
    bool over_gate;        /* the level passes the `gate` parameter, though it may be room noise */
    bool onset;            /* the level leapt in this block */

    int rate;
    bool started;
    Filter rumble;
    NoiseFloor floor;
    bool over_floor;
    float gain, background;
    float since_clip, since_loud, since_over_floor, since_onset; /* seconds */
} InputGate;

/* The history holds at least `keep` samples. */
InputGate *input_gate_new(int rate, int keep);
void input_gate_free(InputGate *input_gate);

/* `hz` is the input's pitch as last known, and `clear_hz` is Tracker.clear_hz; either may be 0. */
void input_gate_process(InputGate *input_gate, const float *input, int frames, const float *values,
                        float hz, float clear_hz);
