#include "dsp/fft.h"

#include <pthread.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

fftwf_plan fft_plan_complex(int size, float complex *in, float complex *out, int sign)
{
    pthread_mutex_lock(&planner);
    fftwf_plan plan = fftwf_plan_dft_1d(size, in, out, sign, FFTW_ESTIMATE);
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
    pthread_mutex_lock(&planner);
    fft->inverse = fftwf_plan_dft_c2r_1d(size, fft->spectrum, fft->time, FFTW_ESTIMATE);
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

Inverter *inverter_new(int size, float *spectrum, float *time)
{
    int half = size / 2;
    Inverter *inverter = NEW(Inverter, 1);
    *inverter = (Inverter){
        size, spectrum, NEW(float, size),
        fft_plan_complex(half, (float complex *)spectrum, (float complex *)time, FFTW_BACKWARD)};
    float *sines = inverter->twiddles, *cosines = sines + half;
    for (int i = 0; i < half; i += 2) {
        sines[i] = sines[i + 1] = (float)-sin(M_PI * i / size);
        cosines[i + 1] = (float)cos(M_PI * i / size);
        cosines[i] = -cosines[i + 1];
    }
    return inverter;
}

void inverter_free(Inverter *inverter)
{
    if (!inverter)
        return;
    fft_plan_free(inverter->plan);
    free(inverter->twiddles);
    free(inverter);
}

void inverter_run(const Inverter *inverter, int used)
{
    int half = inverter->size / 2;
    memset(inverter->spectrum + 2 * used, 0, 2 * (size_t)(half + 1 - used) * sizeof(float));
    kernels()->fold(inverter->spectrum, half, used, inverter->twiddles, inverter->twiddles + half);
    fftwf_execute(inverter->plan);
}
