#include "plugin/rate_bridge.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#define HIGHEST_RATE 192000.0 /* Hz, of the engine */

/* A sinc under a Blackman-Harris window. It may be short: what can be heard lies in the lowest
 * quarter of the engine's rate, far from its images. */
static float weight(double samples)
{
    double angle = 2 * M_PI * samples / BRIDGE_TAPS;
    double window =
        0.35875 + 0.48829 * cos(angle) + 0.14128 * cos(2 * angle) + 0.01168 * cos(3 * angle);
    return (float)(samples == 0 ? 1 : window * sin(M_PI * samples) / (M_PI * samples));
}

int rate_bridge_init(RateBridge *bridge, double host_rate)
{
    *bridge = (RateBridge){.factor = 1};
    if (host_rate > HIGHEST_RATE && host_rate <= BRIDGE_MAX_FACTOR * HIGHEST_RATE)
        bridge->factor = (int)ceil(host_rate / HIGHEST_RATE);
    for (int phase = 0; phase < bridge->factor; phase++)
        for (int tap = 0; tap < BRIDGE_TAPS; tap++)
            bridge->weights[phase][tap] =
                weight(tap + (double)phase / bridge->factor - BRIDGE_TAPS / 2.0);
    return (int)lround(fmin(fmax(host_rate / bridge->factor, 0), INT_MAX));
}

int rate_bridge_latency(const RateBridge *bridge, int samples)
{
    return bridge->factor == 1 ? samples : (samples + BRIDGE_TAPS / 2) * bridge->factor;
}

void rate_bridge_reset(RateBridge *bridge)
{
    bridge->phase = 0;
    bridge->input_sum = 0;
    memset(bridge->history, 0, sizeof bridge->history);
}

static void step_engine(RateBridge *bridge, Octone *octone)
{
    float input = bridge->input_sum / (float)bridge->factor;
    bridge->input_sum = 0;
    for (int side = 0; side < 2; side++)
        memmove(bridge->history[side] + 1, bridge->history[side],
                (BRIDGE_TAPS - 1) * sizeof(float));
    octone_process(octone, &input, bridge->history[0], bridge->history[1], 1);
}

static float interpolate(const RateBridge *bridge, int side)
{
    float sum = 0;
    for (int tap = 0; tap < BRIDGE_TAPS; tap++)
        sum += bridge->weights[bridge->phase][tap] * bridge->history[side][tap];
    return sum;
}

void rate_bridge_process(RateBridge *bridge, Octone *octone, const float *input, float *left,
                         float *right, size_t frames)
{
    if (bridge->factor == 1) {
        octone_process(octone, input, left, right, frames);
        return;
    }
    for (size_t i = 0; i < frames; i++) {
        bridge->input_sum += input ? input[i] : 0;
        if (bridge->phase == 0)
            step_engine(bridge, octone);
        left[i] = interpolate(bridge, 0);
        right[i] = interpolate(bridge, 1);
        bridge->phase = (bridge->phase + 1) % bridge->factor;
    }
}
