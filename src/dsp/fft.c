#include "dsp/fft.h"

#include <pthread.h>

#include "base/memory.h"
#include "base/numbers.h"

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

fftwf_plan fft_plan_complex(int size, float complex *in, float complex *out, int sign)
{
    pthread_mutex_lock(&planner);
    fftwf_plan plan = fftwf_plan_dft_1d(size, in, out, sign, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    return plan;
}

fftwf_plan fft_plan_inverse(int size, float complex *spectrum, float *time)
{
    pthread_mutex_lock(&planner);
    fftwf_plan plan = fftwf_plan_dft_c2r_1d(size, spectrum, time, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    return plan;
}

void fft_plan_free(fftwf_plan plan)
{
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(plan);
    pthread_mutex_unlock(&planner);
}

Fft *fft_new(int size)
{
    Fft *fft = NEW(Fft, 1);
    fft->size = size;
    fft->time = NEW(float, size);
    fft->spectrum = NEW(float complex, round_up(size / 2 + 1, 16));
    fft->inverse = fft_plan_inverse(size, fft->spectrum, fft->time);
    pthread_mutex_lock(&planner);
    fft->forward = fftwf_plan_dft_r2c_1d(size, fft->time, fft->spectrum, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    return fft;
}

void fft_free(Fft *fft)
{
    if (!fft)
        return;
    fft_plan_free(fft->forward);
    fft_plan_free(fft->inverse);
    free(fft->time);
    free(fft->spectrum);
    free(fft);
}

void fft_forward(Fft *fft)
{
    fftwf_execute(fft->forward);
}

void fft_inverse(Fft *fft)
{
    fftwf_execute(fft->inverse);
}
