/* A window of the input as power spectra. Only _new and _free allocate. */
#pragma once

#include "dsp/stft.h"
#include "follow/basis.h"

typedef struct {
    Grid grid;
    float hz;          /* the pitch that it was analysed at; 0 for unvoiced */
    float *power;      /* of the whole sound */
    float whole_power; /* its sum */
    float *noise;      /* of the part that does not repeat at that pitch */

    Stft *stft;
    float complex *earlier;
} Spectra;

/* `window` is a power of two. */
Spectra *spectra_new(int rate, int window);
void spectra_free(Spectra *spectra);

/* How many samples spectra_analyse may read. */
int spectra_reach(const Spectra *spectra);

/* Analyses the window that ends just before `end`. */
void spectra_analyse(Spectra *spectra, const float *end, float hz);
