#include "drivers/audio/audio.h"

#include <math.h>

#include "base/numbers.h"

#define FULL_SCALE 0.999f /* an input sample this large counts as clipped */

bool audio_mix_input(const float *const *channels, int count, int chosen, int frames, float *mono)
{
    int first = MAX(chosen - 1, 0), end = chosen ? chosen : MIN(count, AUDIO_MIXED_INPUTS);
    bool clipped = false;
    for (int i = 0; i < frames; i++) {
        float sum = 0;
        for (int channel = first; channel < end; channel++) {
            sum += channels[channel][i];
            clipped |= fabsf(channels[channel][i]) >= FULL_SCALE;
        }
        mono[i] = sum / (float)(end - first);
    }
    return clipped;
}
