/* A bank of analytic band-pass filters on a periodic signal, and the way back for gradients.
 *
 * Each band is shifted down to 0 Hz and sampled no faster than its width requires, which leaves its
 * envelope as it was. Gradients with respect to complex values z are 2 dC/dz* in Wirtinger's
 * notation. They pass between time and frequency by the transform itself (Caracalla and Roebel,
 * "Gradient conversion between time and frequency domains using Wirtinger calculus", DAFx 2017). */
#pragma once

#include "dsp/fft.h"

typedef struct {
    double hz;
    int first, width; /* the bins of the signal's spectrum that pass */
    float *gains;     /* for each of those */
    int size;         /* samples of the band */
    fftwf_plan forward, backward;
} Band;

/* A filter's gain at a frequency. A gain of 1 gives a sine's amplitude as the envelope. */
typedef double Response(double hz, const void *shape);

/* Passes `low` to `high` Hz of signals that last `seconds` and have `bins` bins, in at least
 * `oversampling` samples for each bin and in a multiple of `unit`. */
typedef struct {
    double hz, low, high;
    Response *response;
    const void *shape;
    double oversampling;
    int unit;
} BandDesign;

Band band_new(BandDesign design, double seconds, int bins);
void band_free(Band *band);

/* From a spectrum that was divided by its signal's length, to the band. `samples` and `scratch`
 * come from NEW, with room for the band. */
void band_extract(const Band *band, const float complex *spectrum, float complex *samples,
                  float complex *scratch);
/* Converts a gradient with respect to the samples, and adds it to that of the spectrum. */
void band_return(const Band *band, float complex *samples, float complex *spectrum,
                 float complex *scratch);

typedef struct {
    int count;
    Band *bands;
    double seconds;
    Fft *fft;
    float complex *gradient;          /* with respect to the spectrum */
    float complex *samples, *scratch; /* for any one band */
    int room;
} Bank;

/* An empty bank for signals of `length` samples. */
Bank *bank_new(int length, int rate);
/* Morlet wavelets, `q` to the octave, from the lowest up, in sizes that are multiples of `unit`. */
Bank *bank_new_morlet(int length, int rate, int q, int unit);
void bank_free(Bank *bank);
void bank_add(Bank *bank, BandDesign design);

/* A cost is evaluated in four steps: _take the signal; _extract each band into bank->samples;
 * replace those by their gradient and _return them; and collect the signal's _gradient. */
void bank_take(Bank *bank, const float *signal);
float complex *bank_extract(Bank *bank, int band);
void bank_return(Bank *bank, int band);
void bank_gradient(Bank *bank, float *gradient);

/* A Gaussian around `hz` with deviation `width`, less the one at 0 Hz that gives it zero mean. */
typedef struct {
    double hz, width;
} Morlet;

double morlet_response(double hz, const void *morlet);
/* Borrows `morlet`. */
BandDesign morlet_design(const Morlet *morlet, int unit);
