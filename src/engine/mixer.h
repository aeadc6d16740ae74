/* From the sounds' voices to the output: each sound's fader and sends, the shared effects, the
 * master fader and the limiter. It works a quantum at a time. Only _new and _free allocate. */
#pragma once

#include <string.h>

#include "dsp/limiter.h"
#include "engine/effects.h"
#include "kernel/kernels.h"

/* The sum of one sound's voices. */
typedef struct {
    _Alignas(64) float samples[2][MAX_QUANTUM];
    bool is_filled;             /* in this quantum; otherwise `samples` is stale */
    float gain, sends[EFFECTS]; /* at the end of the last quantum */
} Bus;

/* Call it before adding to `samples`: the first call of a quantum clears them. */
static inline void bus_open(Bus *bus, int quantum)
{
    for (int i = 0; !bus->is_filled && i < quantum; i += KERNEL_STEP)
        for (int side = 0; side < 2; side++)
            memset(bus->samples[side] + i, 0, KERNEL_STEP * sizeof(float));
    bus->is_filled = true;
}

/* Puts the sends at once where a sound's `values` have them, or at 0 for NULL. */
void bus_set_sends(Bus *bus, const float *values);

typedef struct {
    int rate, quantum;
    float gain_pull; /* the share of the way to its goal that a gain makes in a quantum */
    const Kernels *kernels;
    Effects effects;
    Limiter limiter;
    float gain;              /* of the master fader, at the end of the last quantum */
    float power, power_pull; /* the mean square of the mix before that fader, smoothed */
    _Alignas(64) float dry[2][MAX_QUANTUM];

    /* Meters, which their reader starts afresh with mixer_clear_meters. */
    float peak[2];
    float least_gain; /* of the limiter */
    int dropped;      /* quanta that were not finite, and so were silenced */
} Mixer;

void mixer_new(Mixer *mixer, int rate, int quantum);
void mixer_free(Mixer *mixer);
/* Silences it at once. */
void mixer_reset(Mixer *mixer);
void mixer_clear_meters(Mixer *mixer);

/* Adds a bus to this quantum, and empties it. Its fader moves smoothly towards `gain`, and its
 * sends to those among the sound's `values`. */
void mixer_add(Mixer *mixer, Bus *bus, float gain, const float *values);
/* Ends the quantum. The master fader moves smoothly towards `gain`. */
void mixer_finish(Mixer *mixer, float gain, float *const output[2]);

/* Puts the master fader at `master_gain` at once, and makes up for the step on the only bus and in
 * the effects' tails, so that nothing is heard of it. */
void mixer_move_gain_to_bus(Mixer *mixer, Bus *bus, float master_gain);
