/* The moments of a sound's sub-band envelopes, and the cost of differing from them. */
#pragma once

#include "studio/descent.h"

enum { MOMENT_ORDERS = 4, MOMENTS_MAX_BANDS = 64 };

typedef enum {
    /* The first four moments, in bands as wide as the ear's. A few much wider bands make the
     * narrow ones move together, as they do in a drop or a crack. */
    MOMENTS_AUDITORY,
    /* Caracalla and Roebel's experiment: the third moment at 20 Hz, 1765 Hz and 10.3 kHz. */
    MOMENTS_PAPER,
} MomentsKind;

typedef struct {
    MomentsKind kind;
    int rate, count;
    double floor; /* a power under every envelope, so that empty bands have moments too */
    struct {
        double hz;
        double raw[MOMENT_ORDERS]; /* the means of the envelope, its square and so on */
    } bands[MOMENTS_MAX_BANDS];
} Moments;

/* Of a periodic signal. */
Moments moments_measure(MomentsKind kind, const float *signal, int length, int rate);

/* For signals of any one length at the target's rate. */
Objective moments_objective(const Moments *target, int length);

/* One band's part of the objective's cost. */
double moments_band_cost(const Moments *target, const Moments *found, int band);
