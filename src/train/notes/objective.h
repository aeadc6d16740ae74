/* How far the two networks are from an example, and the gradient of that. Each network's outputs
 * are in units that keep them near 1; exporting multiplies those in. */
#pragma once

#include "train/notes/examples.h"

#define FRAME_UNIT 12.0f /* dB */

/* A moment of an example, as the decoder should give it. */
typedef struct {
    float levels[NOTE_LEVELS];
    float octaves[NOTE_PARTIALS]; /* log2 of each partial's frequency */
    int partials;                 /* those from here on lie above what was recorded */
    float floor;                  /* dB under which nothing is heard */
} FrameTarget;

/* Constants of the loss. Zeroed, it is not ready. */
typedef struct {
    float band_octaves[MODEL_NOISE_BANDS], band_widths_db[MODEL_NOISE_BANDS];
    float weights[NOTE_LEVELS];
    unsigned char bands[NOTE_BODY_POINTS * 4]; /* the noise band at each quarter of a body point */
    NoteTraits units, trait_weights;
} Objective;

void objective_start(Objective *objective);

void frame_target(const Objective *objective, const Example *example, float knot,
                  FrameTarget *target);
/* Takes NOTE_FRAME_VALUES outputs and writes as many slopes. Returns the mean error in dB of the
 * bands that are heard. */
float frame_loss(const Objective *objective, const FrameTarget *target, const float *outputs,
                 float *slopes);

/* Writes the NOTE_TRAIT_VALUES that the trait network should output. */
void trait_target(const Objective *objective, const Example *example, float *target);
void trait_loss(const Objective *objective, const float *target, const float *outputs,
                float *slopes);
