/* Random equalisation, which turns one recording into many plausible neighbours. */
#pragma once

#include "base/random.h"
#include "model/model.h"

typedef struct Augmenter Augmenter;

/* Borrows the model. */
Augmenter *augmenter_new(const Model *model, float decibels);
void augmenter_free(Augmenter *augmenter);

/* Multiplies a frame's partials by a smooth curve, whose RMS is up to twice `decibels`, and
 * normalises it again. */
void augmenter_apply(Augmenter *augmenter, float *frame, Random *random);
