#include "dsp/peaks.h"

#include <math.h>

int peaks_find(const float *magnitudes, int bins, float least, float *positions, float *amplitudes)
{
    int count = 0;
    for (int m = 0, top; m < bins;) {
        float energy = 0;
        for (int end = peaks_next(magnitudes, bins, m, &top); m < end; m++)
            energy += magnitudes[m] * magnitudes[m];

        if (top > 0 && top + 1 < bins && magnitudes[top] > least) {
            positions[count] = peaks_position(magnitudes, top);
            amplitudes[count++] = sqrtf(energy / HANN_BANDWIDTH);
        }
    }
    return count;
}
