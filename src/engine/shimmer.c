#include "engine/shimmer.h"

#include <string.h>

#define LOWEST_HZ 0.25f
#define POLE_RATIO 4.0f

enum { STEPS_PER_OCTAVE = 2, OCTAVES = 14 };

/* The filter's power gain where sin^2(pi f / rate) is `bend`. */
static float response(const Shimmer *shimmer, float bend)
{
    float power = 1;
    for (int i = 0; i < SHIMMER_SECTIONS; i++) {
        float zero = shimmer->zeros[i], pole = shimmer->poles[i];
        power *= ((1 - zero) * (1 - zero) + 4 * zero * bend) /
                 ((1 - pole) * (1 - pole) + 4 * pole * bend);
    }
    return power;
}

/* Poles stand two octaves apart, and each is followed by a zero. The spectrum falls by 6 dB an
 * octave from pole to zero and is level from there on, so their distance sets the mean slope. */
static void design(Shimmer *shimmer, float exponent, float interval)
{
    float pole = (float)TAU * LOWEST_HZ * interval, distance = powf(POLE_RATIO, exponent / 2);
    for (int i = 0; i < SHIMMER_SECTIONS; i++) {
        shimmer->poles[i] = expf(-pole);
        shimmer->zeros[i] = expf(-pole * distance);
        pole *= POLE_RATIO;
    }
    /* The mean power gain, over bands that narrow towards 0 Hz. */
    float power = 0, upper = 1, ratio = exp2f(-1.0f / STEPS_PER_OCTAVE);
    for (int i = 0; i < STEPS_PER_OCTAVE * OCTAVES; i++) {
        float sine = sinf((float)M_PI_4 * upper * (1 + ratio));
        power += upper * (1 - ratio) * response(shimmer, sine * sine);
        upper *= ratio;
    }
    /* Even noise from -1 to 1 has a power of a third. */
    shimmer->gain = sqrtf(3 / (power + upper * response(shimmer, 0)));
    shimmer->exponent = exponent;
    shimmer->interval = interval;
}

void shimmer_apply(Shimmer *shimmer, Random *random, float amount, float exponent, float interval,
                   float *amplitudes, int count)
{
    if (exponent != shimmer->exponent || interval != shimmer->interval)
        design(shimmer, exponent, interval);

    int16_t bits[MODEL_HARMONICS];
    float noise[MODEL_HARMONICS];
    for (int p = 0; p < MODEL_HARMONICS; p += 4)
        memcpy(bits + p, &(uint64_t){random_bits(random)}, sizeof(uint64_t));
    for (int p = 0; p < MODEL_HARMONICS; p++)
        noise[p] = (float)bits[p] * (shimmer->gain / 32768);
    for (int i = 0; i < SHIMMER_SECTIONS; i++) {
        float pole = shimmer->poles[i], zero = shimmer->zeros[i], *states = shimmer->states[i];
        for (int p = 0; p < MODEL_HARMONICS; p++) {
            float output = noise[p] + states[p];
            states[p] = pole * output - zero * noise[p];
            noise[p] = output;
        }
    }
    float depth = amount / 2, level = 1 / sqrtf(1 + depth * depth);
    for (int p = 0; p < count; p++)
        amplitudes[p] *= level * fabsf(1 + depth * noise[p % MODEL_HARMONICS]);
}
