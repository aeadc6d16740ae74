/* Complex arithmetic without the C library's care for infinities, which keeps loops from being
 * vectorised, and transform sizes. */
#pragma once

#include <complex.h>

#include "base/numbers.h"

static inline float complex complex_of(float re, float im)
{
    return __builtin_complex(re, im);
}

static inline float complex times(float complex a, float complex b)
{
    return complex_of(crealf(a) * crealf(b) - cimagf(a) * cimagf(b),
                      crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static inline float power_of(float complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* Never quite 0, so that it may divide. */
static inline float modulus(float complex z)
{
    return sqrtf(power_of(z) + 1e-30f);
}

/* z at length 1; or 1, if it is too small to have a direction. */
static inline float complex direction(float complex z)
{
    double re = crealf(z), im = cimagf(z), length = sqrt(re * re + im * im);
    return length > 0 ? complex_of((float)(re / length), (float)(im / length)) : 1;
}

static inline float complex turned(double turns)
{
    return complex_of((float)cos(TAU * turns), (float)sin(TAU * turns));
}

static inline float turns_of(float complex z)
{
    return cargf(z) / (float)TAU;
}

/* The first size from `least` up with no prime factor over 7. */
static inline int fast_size(double least)
{
    for (int size = (int)ceil(MAX(least, 1));; size++) {
        int rest = size;
        for (int factor = 2; factor <= 7; factor++)
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return size;
    }
}
