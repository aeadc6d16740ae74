#include "dsp/harmonics.h"

#include "base/numbers.h"

/* Each new harmonic averages the old ones' power under a triangle that reaches its neighbours, or
 * theirs if those are further. So nothing jumps as the pitch slides. */
void harmonics_move(const float *amplitudes, int count, float ratio, float *moved)
{
    float reach = MAX(ratio, 1), slope = 1 / reach;
    for (int k = 0; k < count; k++) {
        float centre = MAX((float)(k + 1) * ratio - 1, 0), power = 0, weights = 1e-9f;
        int last = (int)MIN(centre + reach, (float)(count - 1));
        for (int i = (int)MAX(centre - reach + 1, 0); i <= last; i++) {
            float weight = MAX(1 - fabsf((float)i - centre) * slope, 0);
            power += weight * amplitudes[i] * amplitudes[i];
            weights += weight;
        }
        moved[k] = sqrtf(power / weights);
    }
}
