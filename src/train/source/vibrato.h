/* Straightens a vibrato, which would otherwise split each partial into several peaks. */
#pragma once

#include <stddef.h>

/* Returns `length` samples at NOTE_RATE, resampled so that the pitch stays at its mean, for the
 * caller to free. Returns NULL unless the sound is periodic and its pitch wavers. */
float *vibrato_straighten(const float *samples, size_t length);
