/* The harmonic wavelet transform (Polotti and Evangelista, "Harmonic wavelets"): an orthonormal
 * cosine-modulated bank of P bands, then a dyadic wavelet transform of each band. For a sound whose
 * period is P samples, bands 2k - 1 and 2k are the left and right sidebands of partial k.
 *
 * Both stages use the paper's ideal filters, which makes the wavelets Shannon's. Short filters
 * would overlap at each partial, and mix its left sideband with its right. */
#pragma once

#include <stddef.h>

typedef struct {
    int bands;   /* P */
    int periods; /* values in a band: a multiple of 2^(levels + 1) */
    int levels;
} WaveletShape;

/* Both work in place on bands * periods values. */
void wavelets_analyse(WaveletShape shape, float *values);
void wavelets_synthesise(WaveletShape shape, float *values);

/* Level n, from 1 to `levels`, covers the distances from 2^-(n + 1) to 2^-n of the fundamental
 * from the partial, in periods >> n coefficients. */
static inline float *wavelets_level(WaveletShape shape, float *values, int band, int level)
{
    return values + (size_t)band * shape.periods + (shape.periods >> level);
}

/* What lies nearer still, in periods >> levels coefficients: the steady partial itself. */
static inline float *wavelets_residue(WaveletShape shape, float *values, int band)
{
    return values + (size_t)band * shape.periods;
}
