/* The squared distance from a sound's Morlet scalogram. */
#pragma once

#include "studio/descent.h"

/* For periodic signals as long as the target, with `q` wavelets to the octave. */
Objective scalogram_objective(const float *target, int length, int rate, int q);
