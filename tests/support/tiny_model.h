/* Small hand-built models whose output is known exactly. Their latents equal their knobs, the
 * note has no effect, and knobs that are not named do nothing. Release them with model_free. */
#pragma once

#include "model/model.h"

/* Harmonic p has amplitude p ^ (-2 * knob 1), which is 1 / p at the centre, and even harmonics
 * are also scaled by 10 ^ (1 - 2 * knob 2). Every noise band is 10 ^ (4 * knob 3 - 8).
 * The encoder's first latent is its input for harmonic 1 less that for harmonic 3, which rises
 * with knob 1; the others are 0.5. Its map has the four corners of knobs 1 and 2. */
Model *tiny_pitched_model(void);

/* 4096/1024 at 44.1 kHz. The frame holds the exact Hann peak of a sine at each frequency, of
 * height 2 * knob k for peak k, counted from 1: so all are 1 at the centre. `count` is at most
 * KNOBS. For peaks 20 bins or more apart, the encoder gives half of each one's height in its
 * input, and 0.5 for the other latents. */
Model *tiny_spectral_model(const float *frequencies, int count);
