/* The panel's map of the training sounds. */
#pragma once

#include "model/model.h"

/* Replaces the model's map with an even choice from rows of latents, placed along the two
 * principal axes of their knob positions. */
void map_draw(Model *model, const float *latents, int count);
