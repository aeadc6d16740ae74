/* Passes a sound through a model's encoder and decoder, frame by frame and a channel at a time.
 * Each frame keeps its level and, with a pitched model, its pitch. */
#pragma once

#include "base/random.h"
#include "model/model.h"
#include "studio/frames.h"

/* Works in place. The model must have its encoder. */
void autoencode(Tracks *sound, const Model *model, Phasing phasing, Random seed);
