/* The partials that stand out of a note's mean spectrum, whatever their frequencies. */
#pragma once

#include <stddef.h>

enum { MOST_TONE_PEAKS = 40 };

typedef struct {
    float hz;
    float power;
    float weight; /* grows with its level and its height over the noise; all of them sum to 1 */
} TonePeak;

typedef struct {
    int count;
    TonePeak items[MOST_TONE_PEAKS]; /* strongest first */
    float tonality;                  /* their share of the power: near 0 for noise */
} TonePeaks;

/* The samples are at NOTE_RATE, and start at the note's onset. */
TonePeaks tone_peaks_find(const float *samples, size_t length);
