#include "dsp/peaks.h"

#include <math.h>

#define HANN_BANDWIDTH 1.5f /* a sine's energy over all bins, in units of its centred height */

int peaks_find(const float *magnitudes, int bins, float least, float *positions, float *amplitudes)
{
    int count = 0;
    for (int m = 0; m < bins;) {
        float energy = 0;
        for (; m + 1 < bins && magnitudes[m + 1] >= magnitudes[m]; m++)
            energy += magnitudes[m] * magnitudes[m];
        int top = m;
        do
            energy += magnitudes[m] * magnitudes[m];
        while (++m < bins && magnitudes[m] < magnitudes[m - 1]);

        if (top > 0 && top + 1 < bins && magnitudes[top] > least) {
            float below = magnitudes[top - 1], above = magnitudes[top + 1];
            positions[count] =
                (float)top + 2 * (above - below) / (below + 2 * magnitudes[top] + above);
            amplitudes[count++] = sqrtf(energy / HANN_BANDWIDTH);
        }
    }
    return count;
}
