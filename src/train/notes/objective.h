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
    NoteTraits trait_sharpness; /* over the error, in units, from which it counts by its size */
} Objective;

void objective_start(Objective *objective);

void frame_target(const Objective *objective, const Example *example, float knot,
                  FrameTarget *target);
/* Takes NOTE_FRAME_VALUES outputs and writes as many slopes. Returns the mean error in dB of the
 * bands that are heard. */
float frame_loss(const Objective *objective, const FrameTarget *target, const float *outputs,
                 float *slopes);

/* The same, where the target is a finished decoder's output, in dB. */
void frame_keep(const Objective *objective, const float *kept, const float *outputs, float *slopes);

/* Changes the colour and the noise of a moment, whose partials lie at `octaves`. */
void levels_change(const Objective *objective, const NoteChange *change,
                   const float octaves[NOTE_PARTIALS], float levels[NOTE_LEVELS]);

typedef struct {
    NoteTraits traits;
    float presence[NOTE_MODES]; /* how much each mode's pitch matters */
} TraitTarget;

void trait_target(const Example *example, TraitTarget *target);
/* Takes NOTE_TRAIT_VALUES outputs and writes as many slopes. Returns the mean error in dB of the
 * level's course. */
float trait_loss(const Objective *objective, const TraitTarget *target, const float *outputs,
                 float *slopes);
