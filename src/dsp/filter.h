/* A resonant filter as a gain at each frequency, for a sound that is still a list of partials or
 * bands. It has the magnitude of an analogue two-pole filter, with no warping near half the sample
 * rate, and no state that a sweep could upset. Safe in the audio callback. */
#pragma once

#include <stdbool.h>

typedef enum { FILTER_OFF, FILTER_LOW, FILTER_BAND, FILTER_HIGH } FilterKind;

/* All floats, so that two compare value by value. Zeroed, it is off. With x = (f / cutoff)^2, its
 * power gain is (low + band x + high x^2) / ((1 - x)^2 + damping x). */
typedef struct {
    float cutoff; /* Hz */
    float low, band, high;
    float damping; /* 1 / Q^2 */
    float level;   /* a further power gain */
    float steep;   /* 1 if a second such section follows, without resonance; or 0 */
} Filter;

/* `resonance` runs from 0, which is flat (Q = 0.707), to 1 (Q = 16). As in SoundFont 2, the level
 * falls by half as many dB as Q rises, so that a peak is not too loud. */
Filter filter_design(FilterKind kind, float cutoff, float resonance, bool steep);

/* Treats a sound as though it had been through a flat low pass at `own_cutoff`, and moves that to
 * `cutoff`, with this resonance. So it can brighten too, and unmoved it changes nothing. */
Filter filter_design_relative(float own_cutoff, float cutoff, float resonance);

static inline bool filter_is_on(const Filter *filter)
{
    return filter->cutoff > 0;
}

/* Multiplies each amplitude by the gain at its frequency. */
void filter_partials(const Filter *filter, const float *hz, float *amplitudes, int count);

/* Writes the mean power gain of each band, which reaches half-way to its neighbours' centres. */
void filter_band_powers(const Filter *filter, const float *centres, float *gains, int count);
