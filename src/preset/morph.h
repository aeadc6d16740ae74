/* Turns a morph into a patch of its own, so that it can be saved. */
#pragma once

#include "engine/patch.h"

/* Makes the patch sound, with its parameter `morph` at 0, as it did on its way to the target. That
 * is exact, unless both have latent paths that loop or that together exceed PATH_MAX_POINTS. */
void morph_flatten(Patch *patch, const Patch *target);
