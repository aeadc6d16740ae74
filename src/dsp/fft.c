#include "dsp/fft.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"

/* Generous bounds on what planning takes, in bytes. */
enum { PLANNER_MEMORY = 1 << 20, PLANNER_MEMORY_PER_POINT = 32 };

/* FFTW has one planner in a process, which a host and its other plug-ins may use too, so the lock
 * must be FFTW's own. And it aborts when memory runs out, so make sure first that there is some. */
static void prepare_planner(int size)
{
    fftwf_make_planner_thread_safe();
    free(memory_resize(NULL, PLANNER_MEMORY + PLANNER_MEMORY_PER_POINT * (size_t)size, 1));
}

static void release_plan(void *plan)
{
    fftwf_destroy_plan(plan);
}

static fftwf_plan watched(fftwf_plan plan)
{
    memory_watch(plan, release_plan);
    return plan;
}

fftwf_plan fft_plan_complex(int size, float complex *in, float complex *out, int sign)
{
    prepare_planner(size);
    return watched(fftwf_plan_dft_1d(size, in, out, sign, FFTW_ESTIMATE));
}

void fft_plan_free(fftwf_plan plan)
{
    memory_forget(plan);
    fftwf_destroy_plan(plan);
}

Fft *fft_new(int size)
{
    Fft *fft = NEW(Fft, 1);
    fft->size = size;
    fft->time = NEW(float, size);
    fft->spectrum = NEW(float complex, round_up(size / 2 + 1, 16));
    prepare_planner(size);
    fft->inverse = watched(fftwf_plan_dft_c2r_1d(size, fft->spectrum, fft->time, FFTW_ESTIMATE));
    fft->forward = watched(fftwf_plan_dft_r2c_1d(size, fft->time, fft->spectrum, FFTW_ESTIMATE));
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
