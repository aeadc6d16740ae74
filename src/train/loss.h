/* What training makes small. Each function returns a loss and gives its gradient as `slopes`. */
#pragma once

/* Equations 3, 5 and 6 of the CANNe paper. */
typedef enum { LOSS_SC, LOSS_MSE, LOSS_MAE } LossKind;
extern const char *const loss_names[];

/* Sets the slopes to `weight` times the gradient. */
float loss_linear(LossKind kind, const float *output, const float *target, int count, float weight,
                  float *slopes);

/* The distance between natural logarithms, which hears quiet partials as the ear does. It is the
 * mean over the first `partials` values that are within 60 dB of the largest, plus a little for
 * the rest and for the noise bands after them. Outputs are positive, and both arrays are padded
 * to KERNEL_STEP. Adds `weight` times the gradient. */
float loss_logarithmic(const float *output, const float *target, int partials, int count,
                       float weight, float *slopes);

/* How far the harmonics of a note are from being fit to play, in nepers. It grows as the
 * fundamental, or else the harmonics from the third up, fall 15 dB under the whole, and as those
 * above 4 kHz come within 7 dB of it. Adds `weight` times the gradient. */
float loss_unplayable(const float *harmonics, float hz, float weight, float *slopes);

/* How far a batch of latents is from filling the cube from -1 to 1: from a mean of 0, an even
 * spread and no correlation. Without it some latents fall out of use. Rows are `stride` apart.
 * Adds `weight` times the gradient. */
float loss_spread(const float *latents, int rows, int count, int stride, float weight,
                  float *slopes);
