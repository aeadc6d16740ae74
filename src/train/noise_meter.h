/* Measures how much of each region of a recording's frame is noise, and how much is tones.
 *
 * The noise floor is the running median of a spectrum, which passes over its peaks. It is taken
 * from two windows that hardly leak, and the lower one counts: a long window parts the close
 * partials of low notes and chords, and a short one keeps those of a moving pitch narrow. A bin of
 * the frame that stands well over that floor is a tone. */
#pragma once

#include <stddef.h>

#include "model/noisiness.h"

/* As shares of the frame's power. */
typedef struct {
    float noise[NOISE_REGIONS], tones[NOISE_REGIONS];
    bool is_borrowed; /* from a neighbour, because the clip's edge cuts through the frame */
} NoiseMeasure;

typedef struct NoiseMeter NoiseMeter;

NoiseMeter *noise_meter_new(void);
void noise_meter_free(NoiseMeter *meter);

/* `magnitudes` are what dsp/stft.h gives for the frame at sample `centre` of the mono signal. */
NoiseMeasure noise_meter_measure(NoiseMeter *meter, const float *signal, size_t length,
                                 ptrdiff_t centre, const float magnitudes[WHOLE_FRAME_BINS]);
