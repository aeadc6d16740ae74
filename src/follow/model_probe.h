/* A model as a synthesis process for the table. Its settings are knob positions, heard once as
 * noise and once at every half octave, since timbre changes with pitch. */
#pragma once

#include "follow/knn_table.h"
#include "follow/model_spectrum.h"
#include "follow/spectra.h"

typedef struct {
    const Model *model;
    SpectrumDecoder *decoder;
} ModelProbe;

SynthProcess model_probe_process(ModelProbe *probe);

/* The rest is safe in the audio callback. */

/* The model's spectrum in the form of a view, but at any note. It lasts until the next call. */
const float *model_probe_spectrum(ModelProbe *probe, const float knobs[KNOBS], int view,
                                  float note);

/* The note at which the model plays this input. */
float model_probe_note(const Spectra *spectra);

/* Puts the input into the form of the view that suits it, and returns that view. */
int model_probe_view(const Spectra *spectra, float power[MODEL_SPECTRUM_BINS]);
