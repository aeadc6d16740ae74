/* The sinusoids in a frame of Hann magnitudes. */
#pragma once

#define HANN_BANDWIDTH 1.5f /* a sine's energy over all bins, in units of its centred height */

/* Follows the magnitudes from bin `from` up to the next top and down into the valley after it.
 * Returns the bin at which the peak after that one starts. */
static inline int peaks_next(const float *magnitudes, int bins, int from, int *top)
{
    int m = from;
    while (m + 1 < bins && magnitudes[m + 1] >= magnitudes[m])
        m++;
    *top = m;
    while (++m < bins && magnitudes[m] < magnitudes[m - 1])
        continue;
    return m;
}

/* The frequency in bins of the peak with this top, which is not 0 and has a bin on each side. */
static inline float peaks_position(const float *magnitudes, int top)
{
    float below = magnitudes[top - 1], above = magnitudes[top + 1];
    return (float)top + 2 * (above - below) / (below + 2 * magnitudes[top] + above);
}

/* Writes each peak's position in bins and its amplitude, lowest first, and returns how many:
 * fewer than bins / 2 + 1. Both are exact for a lone steady sine, whose amplitude is given as the
 * height it would have on a bin's centre. Every peak takes the energy from valley to valley, so
 * noise keeps its level. Peaks at or under `least` are left out. */
int peaks_find(const float *magnitudes, int bins, float least, float *positions, float *amplitudes);
