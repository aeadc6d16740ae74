/* The follower's first stage: cleans the input, meters it, and gates its level. */
#pragma once

#include "engine/gesture.h"
#include "follow/stream.h"

typedef struct {
    SampleHistory history; /* of the input after its gain, without NaN, DC or rumble */
    InputStatus status;    /* all but hz and confidence */
    float level;           /* RMS after the gate; exactly 0 once that has closed */
    bool onset;            /* the level leapt in this block */

    int rate;
    bool started;
    Filter rumble;
    float gain, background;
    float since_clip, since_loud, since_onset; /* seconds */
} InputGate;

/* The history holds at least `keep` samples. */
InputGate *input_gate_new(int rate, int keep);
void input_gate_free(InputGate *input_gate);

/* `hz` is the input's pitch as last known, or 0. */
void input_gate_process(InputGate *input_gate, const float *input, int frames, const float *values,
                        float hz);
