#include "studio/harmonic_wavelets.h"

#include "base/memory.h"
#include "dsp/fft.h"
#include "studio/arithmetic.h"

/* The orthonormal type IV cosine transform of `count` rows of an even size, which is its own
 * inverse. */
static void cosine_transform(float *values, int size, int count)
{
    int half = size / 2;
    float complex *work = NEW(float complex, half), *twiddles = NEW(float complex, half);
    fftwf_plan plan = fft_plan_complex(half, work, work, FFTW_FORWARD);
    float scale = sqrtf(2.0f / (float)size);
    for (int i = 0; i < half; i++)
        twiddles[i] = turned(-(8.0 * i + 1) / (16.0 * size));
    for (float *row = values; count-- > 0; row += size) {
        for (int i = 0; i < half; i++)
            work[i] = times(complex_of(row[2 * i], row[size - 1 - 2 * i]), twiddles[i]);
        fftwf_execute(plan);
        for (int i = 0; i < half; i++) {
            float complex pair = scale * times(work[i], twiddles[i]);
            row[2 * i] = crealf(pair);
            row[size - 1 - 2 * i] = -cimagf(pair);
        }
    }
    fft_plan_free(plan);
    free(work);
    free(twiddles);
}

static void reverse(float *values, int count)
{
    for (int low = 0, high = count - 1; low < high; low++, high--) {
        float kept = values[low];
        values[low] = values[high];
        values[high] = kept;
    }
}

/* Odd bands are mirrored, as by decimation, so that each has its partial at 0 Hz. */
static void mirror_odd_bands(float *values, int bands, int width)
{
    for (int band = 1; band < bands; band += 2)
        reverse(values + (size_t)band * width, width);
}

/* The filter bank: cuts a signal into critically sampled bands of `width` samples each. */
static void split(float *values, int bands, int width)
{
    cosine_transform(values, bands * width, 1);
    mirror_odd_bands(values, bands, width);
    cosine_transform(values, width, bands);
}

static void join(float *values, int bands, int width)
{
    cosine_transform(values, width, bands);
    mirror_odd_bands(values, bands, width);
    cosine_transform(values, bands * width, 1);
}

void wavelets_analyse(WaveletShape shape, float *values)
{
    split(values, shape.bands, shape.periods);
    for (int band = 0; band < shape.bands; band++)
        for (int level = 1; level <= shape.levels; level++)
            split(wavelets_residue(shape, values, band), 2, shape.periods >> level);
}

void wavelets_synthesise(WaveletShape shape, float *values)
{
    for (int band = 0; band < shape.bands; band++)
        for (int level = shape.levels; level >= 1; level--)
            join(wavelets_residue(shape, values, band), 2, shape.periods >> level);
    join(values, shape.bands, shape.periods);
}
