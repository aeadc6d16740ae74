/* Finds knob positions for the input with the model's own encoder. Only _new and _free allocate. */
#pragma once

#include "follow/spectra.h"
#include "model/model.h"

typedef struct Encoding Encoding;

/* NULL for a model that has no encoder. */
Encoding *encoding_new(const Model *model, int rate);
void encoding_free(Encoding *encoding);

/* A spectral encoder needs frames as long as those that it learned from, and is too large to run
 * more often than their hop. Both count samples, and are 0 for a pitched model. */
int encoding_reach(const Encoding *encoding);
int encoding_hop(const Encoding *encoding);

/* `spectra` is the analysis of the input that ends just before `end`. */
void encoding_knobs(Encoding *encoding, const Spectra *spectra, const float *end,
                    float knobs[KNOBS]);
