/* Turns a decoder's latents into knobs that a musician can use. */
#pragma once

#include "train/corpus.h"

enum { CALIBRATION_FRAMES = 2048 };

/* Lays each knob's travel over the range that the frames use, with their median in the middle.
 * Without frames or an encoder it starts from the model's own curves. It widens the knobs that do
 * little, and narrows all until no corner is silent. With `reorder` the strongest knob comes first
 * and up is brighter; that permutes weights. Then it draws the panel's map.
 * Returns false if some settings are still silent. */
bool calibrate(Model *model, const Corpus *corpus, bool reorder);
