/* 1/f sidebands (Polotti and Evangelista, "Harmonic wavelets"): each partial's amplitude wanders
 * with its own noise, whose power falls as frequency to the power -exponent. The noise is made once
 * a frame, so the sidebands reach from 0.25 Hz to half the frame rate on each side. */
#pragma once

#include "base/random.h"
#include "model/model.h"

enum { SHIMMER_SECTIONS = 5 };

/* Zeroed, it is ready. */
typedef struct {
    float exponent, interval; /* that the filter was designed for */
    float poles[SHIMMER_SECTIONS], zeros[SHIMMER_SECTIONS], gain;
    float states[SHIMMER_SECTIONS][MODEL_HARMONICS];
} Shimmer;

/* Steps on by `interval` seconds and scales the amplitudes. A partial's sidebands together have
 * amount / 2 of its RMS. */
void shimmer_apply(Shimmer *shimmer, Random *random, float amount, float exponent, float interval,
                   float *amplitudes, int count);
