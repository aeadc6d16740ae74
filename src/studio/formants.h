/* Puts a transposed sound's formants back, by the cepstral "true envelope" (Röbel and Rodet,
 * "Efficient spectral envelope estimation", DAFx 2005). */
#pragma once

#include "studio/tracks.h"

typedef struct Formants Formants;

/* Borrows the sound as it was before its frequencies were multiplied by `ratio`. `size` is that
 * of the frames in which to analyse it. */
Formants *formants_new(const Tracks *original, int size, double ratio);
void formants_free(Formants *formants);

/* Writes a gain for each bin of the transposed sound, at a sample of the original. */
void formants_gains(Formants *formants, ptrdiff_t centre, float *gains, int bins);
