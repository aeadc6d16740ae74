#include "train/source/ringing.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"

enum { FRAME = RINGING_CONTEXT, HOP = FRAME / 4, FADE_IN = 256 };

#define OLD_GROWTH_DB 3.0f /* a bin that grows by no more than this belongs to the old notes */
#define NEW_GROWTH_DB 9.0f

void ringing_remove(const float *note, size_t length, float *cleaned)
{
    const float *whole = note - RINGING_CONTEXT;
    size_t whole_length = length + RINGING_CONTEXT;
    Stft *stft = stft_new(FRAME);
    float *before = NEW(float, stft->bins), *gains = NEW(float, stft->bins);
    stft_magnitudes(stft, whole, RINGING_CONTEXT, FRAME / 2, before);
    stft_magnitudes(stft, note, length, FRAME / 4, gains);
    for (int i = 0; i < stft->bins; i++) {
        float growth = gain_to_db(gains[i]) -
                       gain_to_db(fmaxf(before[i], fmaxf(before[MAX(i - 1, 0)],
                                                         before[MIN(i + 1, stft->bins - 1)])));
        gains[i] = clamp((growth - OLD_GROWTH_DB) / (NEW_GROWTH_DB - OLD_GROWTH_DB), 0, 1);
    }
    for (size_t i = 0; i < length; i++)
        cleaned[i] = 0;
    for (ptrdiff_t centre = -HOP; centre < (ptrdiff_t)length + FRAME / 2; centre += HOP) {
        float complex *bins = stft_analyse(stft, whole, whole_length, centre + RINGING_CONTEXT);
        for (int i = 0; i < stft->bins; i++)
            bins[i] *= gains[i];
        stft_overlap_add(stft, HOP, cleaned, length, centre);
    }
    for (size_t i = 0; i < MIN(length, FADE_IN); i++)
        cleaned[i] *= (float)i / FADE_IN;
    free(before);
    free(gains);
    stft_free(stft);
}
