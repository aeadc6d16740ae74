#include "dsp/limiter.h"

#include <stdint.h>
#include <string.h>

#include "base/numbers.h"

/* Holding for longer than the lowest note's period keeps the gain from riding the waveform. */
#define HOLD_SECONDS 0.04
#define RECOVERY_SECONDS 0.12

void limiter_reset(Limiter *limiter, int rate, int block)
{
    *limiter = (Limiter){
        .block = block,
        .hold_blocks = (int)(HOLD_SECONDS * rate / block),
        .recovery = (float)-expm1(-block / (RECOVERY_SECONDS * rate)),
        .gain = 1,
        .allowed = 1,
    };
}

/* Compares the samples' bits, among which NaN is the largest of all. */
static float peak_of(const float *left, const float *right, int count)
{
    uint32_t largest = 0;
    for (int i = 0; i < count; i++) {
        uint32_t a, b;
        memcpy(&a, left + i, sizeof a);
        memcpy(&b, right + i, sizeof b);
        uint32_t both = MAX(a & INT32_MAX, b & INT32_MAX);
        largest = MAX(largest, both);
    }
    float peak;
    memcpy(&peak, &largest, sizeof peak);
    return peak;
}

static float next_gain(Limiter *limiter, float allowed)
{
    /* A peak that comes near the ceiling again renews the hold. */
    if (allowed < 1 && allowed < 1.05f * limiter->gain)
        limiter->held = limiter->hold_blocks;
    float gain = limiter->gain;
    if (limiter->held > 0)
        limiter->held--;
    else /* aims a little past 1, so as to arrive */
        gain = lerp(gain, 1.01f, limiter->recovery);
    return MIN(gain, allowed);
}

bool limiter_process(Limiter *limiter, float *left, float *right)
{
    int block = limiter->block;
    float peak = peak_of(left, right, block);
    bool finite = isfinite(peak);
    if (!finite) {
        memset(left, 0, (size_t)block * sizeof *left);
        memset(right, 0, (size_t)block * sizeof *right);
        peak = 0;
    }
    float allowed = peak > LIMITER_CEILING ? LIMITER_CEILING / peak : 1;
    float from = limiter->gain, to = next_gain(limiter, MIN(allowed, limiter->allowed));
    float step = (from - to) / (float)block;
    for (int i = 0; i < block; i++) {
        float gain = to + step * (float)(block - 1 - i), next[] = {left[i], right[i]};
        left[i] = limiter->waiting[0][i] * gain;
        right[i] = limiter->waiting[1][i] * gain;
        limiter->waiting[0][i] = next[0];
        limiter->waiting[1][i] = next[1];
    }
    limiter->gain = to;
    limiter->allowed = allowed;
    return finite;
}
