#include "dsp/fft.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"

/* Generous bounds on what FFTW takes, in bytes. It transforms a size with a large prime factor by
 * way of a longer convolution, which takes more. */
enum { FIXED_MEMORY = 1 << 20, PLAN_MEMORY_PER_POINT = 32, RUN_MEMORY_PER_POINT = 16 };
enum { LARGEST_QUICK_FACTOR = 13, CONVOLUTION_MEMORY_FACTOR = 2 };
enum { LARGEST_LIVE_SIZE = 1 << 17 }; /* no audio callback transforms more at once */

/* FFTW aborts when memory runs out, so make sure first that there is some. */
static void need_memory(int size, size_t per_point)
{
    int rest = size;
    for (int factor = 2; factor <= LARGEST_QUICK_FACTOR; factor++)
        while (rest > 1 && rest % factor == 0)
            rest /= factor;
    per_point *= rest > 1 ? CONVOLUTION_MEMORY_FACTOR : 1;
    free(memory_resize(NULL, (size_t)size + FIXED_MEMORY / per_point, per_point));
}

/* FFTW has one planner in a process, which a host and its other plug-ins may use too, so the lock
 * must be FFTW's own. */
static void prepare_planner(int size)
{
    fftwf_make_planner_thread_safe();
    need_memory(size, PLAN_MEMORY_PER_POINT);
}

static void execute(fftwf_plan plan, int size)
{
    if (size > LARGEST_LIVE_SIZE)
        need_memory(size, RUN_MEMORY_PER_POINT);
    fftwf_execute(plan);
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
    execute(fft->forward, fft->size);
}

void fft_inverse(Fft *fft)
{
    execute(fft->inverse, fft->size);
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
