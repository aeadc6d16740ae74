/* Frames of the short-time Fourier transform with a periodic Hann window. Phase is measured
 * from a frame's centre. Only _new and _free allocate. */
#pragma once

#include <stddef.h>

#include "dsp/fft.h"

typedef struct {
    int size, bins;
    float *window;
    Fft *fft; /* fft->spectrum is the current frame */
} Stft;

/* `size` is even. */
Stft *stft_new(int size);
void stft_free(Stft *stft);

/* Transforms the frame centred on sample `centre` of a mono signal that is silent beyond its
 * ends. A sine of amplitude 1 peaks at size / 4. */
float complex *stft_analyse(Stft *stft, const float *signal, size_t length, ptrdiff_t centre);
/* The same, keeping only the magnitudes. */
void stft_magnitudes(Stft *stft, const float *signal, size_t length, ptrdiff_t centre,
                     float *magnitudes);

/* Inverts the current frame, destroying it, and adds it to the signal. Frames `hop` apart sum to
 * the analysed signal if size / hop is a whole number of 3 or more. */
void stft_overlap_add(Stft *stft, int hop, float *signal, size_t length, ptrdiff_t centre);
