/* What the knobs do, as it is heard: level apart, and under 16 kHz. */
#pragma once

#include "model/model.h"

enum { EFFECT_MOST_PARTIALS = MODEL_MAX_FRAME_SIZE / 2 + 1 };

/* The audible partials at unit power, in dB down to -80, with one knob moved from the centre.
 * Returns how many there are. */
int effect_spectrum(const Model *model, int knob, float position, float note, MlpScratch *scratch,
                    float *decibels);

typedef struct {
    /* From the centre to an end: the mean change of the partials that are within 40 dB of the
     * whole at either setting, averaged over both ends and a low, a middle and a high note. */
    float decibels;
    float brightening; /* the rise of the mean partial number's logarithm, from 0 to 1 */
} Effect;

Effect effect_of_knob(const Model *model, int knob, MlpScratch *scratch);
