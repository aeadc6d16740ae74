/* A model as a synthesis process for the table. Its settings are knob positions, heard once as
 * noise and once at every half octave, since timbre changes with pitch. */
#pragma once

#include "engine/follow/portrait.h"
#include "engine/follow/spectra.h"
#include "engine/follow/table.h"

typedef struct {
    const Model *model;
    Painter *painter;
} Sampler;

Process sampler_process(Sampler *sampler);

/* Puts the input into the form of the view that suits it, and returns that view. Safe in the
 * audio callback. */
int sampler_view(const Spectra *spectra, float power[PORTRAIT_BINS]);
