/* Plays in a host whose rate is above the engine's highest: the engine runs at a whole fraction of
 * it, and a low-pass filter makes the samples between. At other rates it does nothing. */
#pragma once

#include "library/octone.h"

enum { BRIDGE_MAX_FACTOR = 8, BRIDGE_TAPS = 16 /* for each of the host's samples */ };

typedef struct {
    int factor, phase;
    float input_sum;
    float weights[BRIDGE_MAX_FACTOR][BRIDGE_TAPS];
    float history[2][BRIDGE_TAPS]; /* the engine's samples, newest first */
} RateBridge;

/* Returns the engine's rate, which the library may yet refuse. */
int rate_bridge_init(RateBridge *bridge, double host_rate);
/* From the engine's latency to the host's. */
int rate_bridge_latency(const RateBridge *bridge, int samples);

/* These two are safe in the audio callback. The second is as octone_process. */
void rate_bridge_reset(RateBridge *bridge);
void rate_bridge_process(RateBridge *bridge, Octone *octone, const float *input, float *left,
                         float *right, size_t frames);
