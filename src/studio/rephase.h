/* Discards a sound's phase and rebuilds it from the magnitudes, as the instrument does. Only the
 * differences in phase between channels are kept. */
#pragma once

#include "studio/frames.h"

/* Uses frames of `size` samples, a quarter of that apart. */
Tracks rephase(const Tracks *input, int size, Phasing phasing);
