/* The small parts that the follower's stages share. Only sample_history_new allocates. */
#pragma once

#include <complex.h>

#include "base/memory.h"
#include "base/numbers.h"

/* Loops over this many independent sums compile to vector instructions. */
enum { LANES = 16 };

/* The newest samples of a stream, each stored twice so that they can be read in one piece. */
typedef struct {
    float *samples; /* the owner frees */
    int size, next;
} SampleHistory;

static inline SampleHistory sample_history_new(int size)
{
    return (SampleHistory){NEW(float, 2 * (size_t)size), size, 0};
}

static inline void sample_history_add(SampleHistory *history, float sample)
{
    history->samples[history->next] = history->samples[history->next + history->size] = sample;
    history->next = history->next + 1 < history->size ? history->next + 1 : 0;
}

/* Just past the newest sample; `size` samples lie before it. */
static inline const float *sample_history_end(const SampleHistory *history)
{
    return history->samples + history->next + history->size;
}

static inline float sum_of(const float *values, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

static inline float mean_square(const float *samples, int count)
{
    float sums[LANES] = {0}, sum = 0;
    int whole = count - count % LANES;
    for (int i = 0; i < whole; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += samples[i + lane] * samples[i + lane];
    for (int i = whole; i < count; i++)
        sum += samples[i] * samples[i];
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum / (float)count;
}

/* How far a value with this time constant moves toward its target in one step. */
static inline float approach(float step_seconds, float time_constant)
{
    return time_constant > 0 ? 1 - expf(-step_seconds / time_constant) : 1;
}

/* A second-order Butterworth filter in state-variable form, which stays exact at low cut-offs. */
typedef struct {
    float gain, scale, band, low;
} Filter;

typedef struct {
    float low, high;
} Filtered;

static inline Filter filter_make(double cycles_per_sample)
{
    double gain = tan(0.5 * TAU * cycles_per_sample);
    return (Filter){.gain = (float)gain, .scale = (float)(1 / (1 + gain * (gain + M_SQRT2)))};
}

static inline Filtered filter_step(Filter *filter, float input)
{
    float gain = filter->gain;
    float high = (input - (gain + (float)M_SQRT2) * filter->band - filter->low) * filter->scale;
    float band = filter->band + gain * high, low = filter->low + gain * band;
    filter->band = band + gain * high;
    filter->low = low + gain * band;
    return (Filtered){low, high};
}

static inline void spectrum_power(const float complex *spectrum, int bins, float *power)
{
    for (int m = 0; m < bins; m++)
        power[m] =
            crealf(spectrum[m]) * crealf(spectrum[m]) + cimagf(spectrum[m]) * cimagf(spectrum[m]);
}
