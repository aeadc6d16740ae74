/* Finds knob positions for the input with the model's own encoder. Only _new and _free allocate. */
#pragma once

#include "follow/spectra.h"
#include "model/model.h"

typedef struct InputEncoder InputEncoder;

/* NULL for a model that has no encoder. `formant_note` is as in a Tone. */
InputEncoder *input_encoder_new(const Model *model, int rate, float formant_note);
void input_encoder_free(InputEncoder *encoding);

/* A spectral encoder needs frames as long as those that it learned from, and is too large to run
 * more often than their hop. Both count samples, and are 0 for a pitched model. */
int input_encoder_reach(const InputEncoder *encoding);
int input_encoder_hop(const InputEncoder *encoding);

/* `spectra` is the analysis of the input that ends just before `end`. */
void input_encoder_knobs(InputEncoder *encoding, const Spectra *spectra, const float *end,
                         float knobs[KNOBS]);
