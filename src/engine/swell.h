/* The colour that breath or expression gives a wind or bowed note, on top of what its model's
 * velocity input does. Many instruments are recorded at one strength only, and would otherwise
 * swell in little but level. Safe in the audio callback. */
#pragma once

#include "model/note.h"

/* `levels` is as note_levels writes it. The ratios are the partials' and the noise bands'
 * frequencies over the key's. `effort` is the force over the one at which the spectrum is as it is.
 */
void swell_tilt(float levels[NOTE_LEVELS], const float ratios[NOTE_PARTIALS],
                const float band_ratios[MODEL_NOISE_BANDS], float effort);

/* Adds harmonics to a tone that is too pure for a tilt to be heard, as blowing harder does to a
 * flute's. A richer tone is left as it is. `force` is from 0 to 1. */
void swell_overblow(float levels[NOTE_LEVELS], const float ratios[NOTE_PARTIALS], float force);
