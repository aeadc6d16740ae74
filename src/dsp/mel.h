/* Mel bands and mel-frequency cepstral coefficients of a spectrum. The scale is
 * 2595 log10(1 + f / 700). Read-only once made, so threads may share one; only _new and _free
 * allocate. */
#pragma once

typedef struct Mel Mel;

double hz_to_mel(double hz);
double mel_to_hz(double mel);

/* For spectra of `bins` values from 0 to rate / 2. The bands are triangles that reach their
 * neighbours' centres, the outer ones `lowest` and `highest` Hz, but at least a bin each way, so
 * that none is empty. `coefficients` runs from 0 to `bands`. */
Mel *mel_new(int bins, double rate, float lowest, float highest, int bands, int coefficients);
void mel_free(Mel *mel);

/* Each band's weighted mean of the spectrum, be that powers or magnitudes. */
void mel_bands(const Mel *mel, const float *spectrum, float *bands);

/* The orthonormal DCT-II of ln(band + floor), from coefficient 0. Leaves the logarithms in
 * `bands`. */
void mel_cepstrum(const Mel *mel, float *bands, float floor, float *coefficients);
