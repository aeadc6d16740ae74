/* From a frame of sound to the latents and knob positions that make the most similar one.
 *
 * A frame has the layout of model_decode's result, at any level. It is first normalised: to
 * harmonics a[1..128] of unit Euclidean length, or to a spectrum x of B bins whose largest is 1.
 *
 * A pitched encoder's 161 inputs leave the noise out. In order:
 * - max(0, 1 + log10(a) / 4) for each of the 128 harmonics, so 0 is -80 dB;
 * - a[1..32] themselves;
 * - the pitch, as the decoder takes it.
 *
 * A spectral encoder's inputs are x and then, by the model's `append`:
 * - diff1: the B - 1 differences d[m] = x[m + 1] - x[m];
 * - diff2: the B - 2 differences d[m + 1] - d[m];
 * - diff12: both, in that order;
 * - mfcc: coefficients 5 to 255 of the orthonormal DCT-II of ln(band + 1e-10), divided by the
 *   largest in size. The 512 bands are dsp/mel.h's means of x squared, from 0 to half the rate. */
#pragma once

#include "model/model.h"

/* Working memory for one thread. Only _new and _free allocate. */
typedef struct Encoder Encoder;

/* Borrows the model. */
Encoder *encoder_new(const Model *model);
void encoder_free(Encoder *encoder);

/* Writes model_encoder_inputs values. Spectral models ignore the note. */
void encoder_input(Encoder *encoder, const float *frame, float note, float *input);

/* These two need a model whose `encoder.count` is not 0. The latents last until the next call. */
const float *encoder_latents(Encoder *encoder, const float *frame, float note);
void encoder_knobs(Encoder *encoder, const float *frame, float note, float knobs[KNOBS]);
