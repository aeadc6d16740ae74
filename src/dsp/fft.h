/* Fourier transforms through FFTW, unnormalised: forward then inverse multiplies by the size.
 * Any thread may plan or free, under a lock. Running a power of two is safe in the audio
 * callback. Plans are estimated, not timed, so results repeat from run to run. */
#pragma once

#include <complex.h>

#include <fftw3.h>

/* A real transform with its own buffers. */
typedef struct {
    int size;
    float *time;             /* size samples */
    float complex *spectrum; /* size / 2 + 1 bins, with room to round that up to 16 */
    fftwf_plan forward, inverse;
} Fft;

Fft *fft_new(int size);
void fft_free(Fft *fft);
void fft_forward(Fft *fft);
/* Destroys the spectrum. */
void fft_inverse(Fft *fft);

/* Bare plans, for fftwf_execute on the caller's buffers, or for fftwf_execute_dft and its kin on
 * others from NEW. `sign` is FFTW_FORWARD or FFTW_BACKWARD. */
fftwf_plan fft_plan_complex(int size, float complex *in, float complex *out, int sign);
void fft_plan_free(fftwf_plan plan);

/* A real inverse transform for the audio callback: a kernel folds the spectrum, and FFTW inverts
 * it at half the size, in under half the time of its own real transform. */
typedef struct {
    int size; /* a power of two, from 64 */
    float *spectrum, *twiddles;
    fftwf_plan plan;
} Inverter;

/* The buffers are borrowed: size + 2 and size floats from NEW. */
Inverter *inverter_new(int size, float *spectrum, float *time);
void inverter_free(Inverter *inverter);
/* Takes the first `used` bins and zeros for the rest, and destroys them. The first must be real. */
void inverter_run(const Inverter *inverter, int used);
