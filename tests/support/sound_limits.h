/* What the fuzzers demand of any sound that a file gives. */
#pragma once

#include "preset/preset.h"

/* Aborts unless every parameter and every part is within its limits. */
void sound_check_limits(const Preset *sound);
