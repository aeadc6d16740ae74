/* The panel's map of the training sounds. */
#pragma once

#include "model/model.h"

/* Replaces the model's map with an even choice from rows of latents, placed along the two
 * principal axes of their knob positions. */
void map_draw(Model *model, const float *latents, int count);

/* Finds the axis along which rows with a mean of zero spread most, by power iteration. Writes each
 * row's place on it from 0 to 1, and takes that axis out of the rows. */
void map_take_axis(float *rows, int count, int width, float *places);
