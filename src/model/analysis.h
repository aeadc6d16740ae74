/* Reduces a spectrum to the pitch-free form that pitched models learn and produce. */
#pragma once

#include "model/model.h"

enum { PITCHED_FEATURES = MODEL_HARMONICS + MODEL_NOISE_BANDS };

/* Takes the size / 2 + 1 magnitudes of a Hann frame, scaled as by dsp/stft.h, and a fundamental
 * of 1 Hz or more. Writes amplitudes at the sound's own level, laid out as by model_decode, with
 * zeros above half the rate. Harmonics come apart cleanly in frames of four periods or more.
 * Safe in the audio callback. */
void analysis_pitched(const float *magnitudes, int size, float rate, float hz,
                      float features[PITCHED_FEATURES]);

/* Brings a frame to the level at which models learn: harmonics of unit Euclidean length, with the
 * noise in proportion, or a spectrum whose largest bin is 1. Silence stays silent. `from` may be
 * `to`. */
void analysis_normalise(const Model *model, const float *from, float *to);
