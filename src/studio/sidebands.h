/* A note as steady partials with 1/f sidebands, measured and made by harmonic wavelets. */
#pragma once

#include "base/random.h"
#include "studio/steady_note.h"

enum { SIDEBANDS_LEAST_PERIODS = 48 };

/* The line log2(variance at level n) = gamma n + log2(scale^2). */
typedef struct {
    double gamma, scale;
    double correlation; /* Pearson's, of the points that the line was fitted to */
} Sideband;

typedef struct {
    double sigma;     /* the steady partial's amplitude */
    double power;     /* as measured, sidebands included */
    Sideband side[2]; /* left and right */
} Partial;

typedef struct {
    double hz;
    int levels, count;
    Partial *partials; /* from the fundamental up; the owner frees */
} Sidebands;

/* The note lies in a mono sound, and lasts SIDEBANDS_LEAST_PERIODS or more. */
Sidebands sidebands_measure(const Tracks *sound, SteadyNote note);
Tracks sidebands_play(const Sidebands *sidebands, int rate, size_t length, Random random);

/* The nearest that the instrument's two parameters come, before they are held to their ranges. */
typedef struct {
    double amount, exponent;
} ShimmerFit;

ShimmerFit sidebands_as_shimmer(const Sidebands *sidebands);
