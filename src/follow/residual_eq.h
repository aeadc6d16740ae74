/* Measures the broad colour that a model's sound lacks beside the input: the equaliser in a
 * Gesture. Only _new and _free allocate. */
#pragma once

#include "follow/model_spectrum.h"
#include "follow/spectra.h"

typedef struct ResidualEq ResidualEq;

ResidualEq *residual_eq_new(int rate);
void residual_eq_free(ResidualEq *eq);

/* Both write dB at each model_noise_hz, with no regard to level. The first needs a pitch. */
void residual_eq_partials(ResidualEq *eq, const Spectra *input, const ModelSpectrum *model,
                          float tint[MODEL_NOISE_BANDS]);
void residual_eq_noise(ResidualEq *eq, const Spectra *input, const ModelSpectrum *model,
                       float tint[MODEL_NOISE_BANDS]);
