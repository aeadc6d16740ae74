/* Measures the broad colour that a model's sound lacks beside the input: the equaliser in a
 * Gesture. Only _new and _free allocate. */
#pragma once

#include "follow/model_spectrum.h"
#include "follow/spectra.h"

typedef struct Tinter Tinter;

Tinter *tinter_new(int rate);
void tinter_free(Tinter *tinter);

/* Both write dB at each model_noise_hz, with no regard to level. The first needs a pitch. */
void tinter_partials(Tinter *tinter, const Spectra *input, const Portrait *model,
                     float tint[MODEL_NOISE_BANDS]);
void tinter_noise(Tinter *tinter, const Spectra *input, const Portrait *model,
                  float tint[MODEL_NOISE_BANDS]);
