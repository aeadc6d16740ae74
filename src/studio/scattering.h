/* Joint time-frequency scattering (Andén, Lostanlen and Mallat, IEEE TSP 2019).
 *
 * The first order is the Morlet scalogram. The second is the modulus of that scalogram filtered
 * along time, at rates an octave apart, and along log-frequency, at scales an octave apart and in
 * both directions. Both orders are averaged over a time T. */
#pragma once

#include "studio/descent.h"

enum { SCATTERING_MAX_RATES = 16 };

typedef struct {
    int q;          /* wavelets to the octave */
    double seconds; /* T */
} ScatteringSettings;

/* The squared distance from the target's coefficients, for periodic signals of its length. */
Objective scattering_objective(const float *target, int length, int rate,
                               ScatteringSettings settings);

typedef enum { SLOPE_RISING, SLOPE_FALLING, SLOPE_LEVEL, SLOPES } Slope;

/* The second order's energy by rate, and by the way that the ripples move in frequency. */
typedef struct {
    int count;
    struct {
        double hz, energy[SLOPES];
    } rates[SCATTERING_MAX_RATES];
} Modulations;

Modulations scattering_modulations(const float *signal, int length, int rate,
                                   ScatteringSettings settings);
