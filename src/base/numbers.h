/* Small arithmetic shared by everything. */
#pragma once

#include <math.h>
#include <stddef.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define TAU 6.283185307179586

/* NaN gives `low`. */
static inline float clamp(float value, float low, float high)
{
    return value > low ? MIN(value, high) : low;
}

static inline float lerp(float from, float to, float amount)
{
    return from + (to - from) * amount;
}

static inline int round_up(int value, int multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

static inline int power_of_two_above(double least)
{
    int power = 1;
    while (power < least)
        power *= 2;
    return power;
}

static inline double sum_of_squares(const float *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)values[i] * values[i];
    return sum;
}

/* The largest magnitude, or 0 if there are no samples. */
static inline float sample_peak(const float *samples, size_t count)
{
    float peak = 0;
    for (size_t i = 0; i < count; i++)
        peak = MAX(fabsf(samples[i]), peak);
    return peak;
}

static inline float db_to_gain(float decibels)
{
    return exp2f(decibels * 0.16609640474f);
}

/* Floored at -200 dB. */
static inline float gain_to_db(float gain)
{
    return 20 * log10f(MAX(gain, 1e-10f));
}

/* Fractional MIDI notes: 69 is 440 Hz. */
static inline double note_to_hz(double note)
{
    return 440 * exp2((note - 69) / 12);
}

static inline double hz_to_note(double hz)
{
    return 69 + 12 * log2(hz / 440);
}
