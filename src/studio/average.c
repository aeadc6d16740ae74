#include "studio/average.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

Average average_new(int size, int frames)
{
    int hop = size / frames, span = AVERAGE_OVERLAP * hop;
    Average average = {frames, hop, NEW(float, span)};
    for (int i = 0; i < span; i++)
        average.window[i] = (float)((1 - cos(TAU * i / span)) / span);
    return average;
}

void average_free(Average *average)
{
    free(average->window);
}

void average_apply(const Average *average, const float *signal, float *frames)
{
    int hop = average->hop;
    memset(frames, 0, (size_t)average->frames * sizeof *frames);
    for (int k = 0; k < average->frames; k++, signal += hop) {
        float sums[AVERAGE_OVERLAP] = {0};
        for (int i = 0; i < hop; i++)
            for (int part = 0; part < AVERAGE_OVERLAP; part++)
                sums[part] += average->window[part * hop + i] * signal[i];
        for (int part = 0; part < AVERAGE_OVERLAP; part++)
            frames[(k + AVERAGE_OVERLAP - part) % average->frames] += sums[part];
    }
}

void average_return(const Average *average, const float *frames, float *signal)
{
    int hop = average->hop;
    memset(signal, 0, (size_t)average->frames * hop * sizeof *signal);
    for (int k = 0; k < average->frames; k++, signal += hop)
        for (int part = 0; part < AVERAGE_OVERLAP; part++) {
            float slope = frames[(k + AVERAGE_OVERLAP - part) % average->frames];
            for (int i = 0; i < hop; i++)
                signal[i] += slope * average->window[part * hop + i];
        }
}
