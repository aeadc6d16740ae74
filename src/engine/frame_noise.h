/* The noise of a model with SYNTHESIS_FRAME, on its way from the decoder to a noise stream. */
#pragma once

#include "engine/partials.h"

/* Places the regions' powers, after a circular shift by whole bins, with bins `bin_hz` apart. */
void frame_noise_place(NoiseSpectrum *noise, const float powers[NOISE_REGIONS], int shift,
                       float bin_hz);

/* Each region's amplitude, at no set level, if the tones were noise too. */
void frame_noise_breath(const NoiseSpectrum *noise, const float tones[WHOLE_FRAME_BINS],
                        float amplitudes[NOISE_REGIONS]);

/* Puts each region in front of the frame's peaks as a sine of its power, so that tint, tilt and
 * level treat both alike. `numbers` are the partials' harmonic numbers. */
void frame_noise_to_partials(const NoiseSpectrum *noise, Partials *partials, float *numbers);
/* Takes them out again. */
void frame_noise_from_partials(NoiseSpectrum *noise, Partials *partials);

/* Adds noise with this RMS, and amplitudes in these proportions. */
void frame_noise_add(NoiseSpectrum *noise, const float amplitudes[NOISE_REGIONS], float rms);
