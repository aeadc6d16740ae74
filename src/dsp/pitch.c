#include "dsp/pitch.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/fft.h"

enum { STEPS = 4 }; /* lags to a sample */

struct Pitch {
    double rate;
    int size, shortest, longest; /* the lags count in steps */
    float *window, *excerpt, *difference, *scratch;
    float complex *window_spectrum;
    Fft *fft, *fine;
};

Pitch *pitch_new(double rate, float lowest, float highest, float periods)
{
    Pitch *pitch = NEW(Pitch, 1);
    pitch->rate = rate;
    /* A semitone of room at each end, for notes that are out of tune. */
    pitch->shortest = MAX(2 * STEPS, (int)(STEPS * rate / (1.06 * highest)));
    pitch->longest = (int)ceil(STEPS * rate * 1.06 / lowest);
    pitch->size = MAX(16, 2 * (int)ceil(0.5 * periods * rate / lowest));
    int reach = pitch->longest / STEPS + 3;
    pitch->fft = fft_new(power_of_two_above(pitch->size + reach));
    pitch->fine = fft_new(STEPS * pitch->fft->size);
    pitch->window = NEW(float, pitch->size);
    pitch->excerpt = NEW(float, pitch->size);
    pitch->difference = NEW(float, pitch->longest + 2);
    pitch->scratch = NEW(float, pitch->longest + 2);
    for (int i = 0; i < pitch->size; i++)
        pitch->fft->time[i] = pitch->window[i] = (float)sin(0.5 * TAU * (i + 0.5) / pitch->size);
    fft_forward(pitch->fft);
    int bins = pitch->fft->size / 2 + 1;
    pitch->window_spectrum = NEW(float complex, bins);
    memcpy(pitch->window_spectrum, pitch->fft->spectrum, bins * sizeof(float complex));
    return pitch;
}

void pitch_free(Pitch *pitch)
{
    if (!pitch)
        return;
    fft_free(pitch->fft);
    fft_free(pitch->fine);
    free(pitch->window);
    free(pitch->excerpt);
    free(pitch->difference);
    free(pitch->scratch);
    free(pitch->window_spectrum);
    free(pitch);
}

int pitch_size(const Pitch *pitch)
{
    return pitch->size;
}

static float real_product(float complex a, float complex b)
{
    return crealf(a) * crealf(b) + cimagf(a) * cimagf(b);
}

/* The sum over t of w(t) w(t + lag) (x(t) - x(t + lag))^2, over the same sum of the two squares.
 * Both are correlations; padding the spectrum of the one that swings gives it between samples. */
static void measure_differences(Pitch *pitch, const float *samples, float mean)
{
    Fft *fft = pitch->fft, *fine = pitch->fine;
    int bins = fft->size / 2 + 1;
    memset(fft->time + pitch->size, 0, (fft->size - pitch->size) * sizeof(float));
    for (int i = 0; i < pitch->size; i++)
        fft->time[i] = pitch->window[i] * (samples[i] - mean);
    fft_forward(fft);
    memset(fine->spectrum, 0, (fine->size / 2 + 1) * sizeof(float complex));
    for (int m = 0; m < bins; m++)
        fine->spectrum[m] = real_product(fft->spectrum[m], fft->spectrum[m]);
    fine->spectrum[bins - 1] *= 0.5f;
    fft_inverse(fine);

    for (int i = 0; i < pitch->size; i++)
        fft->time[i] *= samples[i] - mean;
    fft_forward(fft);
    for (int m = 0; m < bins; m++)
        fft->spectrum[m] = real_product(fft->spectrum[m], pitch->window_spectrum[m]);
    fft_inverse(fft);

    for (int lag = 0; lag <= pitch->longest + 1; lag++) {
        const float *near = fft->time + lag / STEPS;
        float power = lerp(near[0], near[1], (float)(lag % STEPS) / STEPS);
        pitch->difference[lag] = power > 1e-4f * fft->time[0] ? 1 - fine->time[lag] / power : 1;
    }
}

PitchDip pitch_fit_dip(const float *difference, int lag)
{
    float before = difference[lag - 1], at = difference[lag], after = difference[lag + 1];
    float offset = 0.5f * (before - after) / ((before - at) + (after - at));
    return (PitchDip){(float)lag + offset, MAX(0, at - 0.25f * (before - after) * offset)};
}

PitchDip pitch_choose_dip(const float *difference, int shortest, int longest, float *scratch)
{
    float *depth = scratch, sum = 0, deepest = 1;
    for (int lag = 1; lag <= longest; lag++) {
        sum += difference[lag];
        depth[lag] = INFINITY;
        if (lag >= shortest && difference[lag] < difference[lag - 1] &&
            difference[lag] <= difference[lag + 1] && sum > 0) {
            depth[lag] = pitch_fit_dip(difference, lag).aperiodicity * (float)lag / sum;
            deepest = MIN(deepest, depth[lag]);
        }
    }
    /* Every multiple of the period dips too, so take the first dip that is nearly the deepest.
     * A clean sound gets little leeway, or a weak fundamental would be overlooked. */
    float enough = MIN(deepest + MIN(0.02f + deepest, 0.12f), 1);
    int first = shortest;
    while (first <= longest && depth[first] > enough)
        first++;
    if (first > longest)
        return (PitchDip){0, 1};
    /* A strong formant puts ripples on the dip's slope. */
    int best = first;
    for (int lag = first; lag <= MIN(longest, first + first / 4); lag++)
        if (depth[lag] < depth[best])
            best = lag;
    return (PitchDip){pitch_fit_dip(difference, best).lag, depth[best]};
}

PitchEstimate pitch_estimate(Pitch *pitch, const float *window)
{
    double sum = 0, squares = 0;
    for (int i = 0; i < pitch->size; i++) {
        sum += window[i];
        squares += (double)window[i] * window[i];
    }
    double mean = sum / pitch->size, power = squares / pitch->size;
    if (!(power - mean * mean > 1e-18 + 1e-10 * power && power < 1e18))
        return (PitchEstimate){0};
    measure_differences(pitch, window, (float)mean);
    PitchDip dip =
        pitch_choose_dip(pitch->difference, pitch->shortest, pitch->longest, pitch->scratch);
    if (dip.lag == 0)
        return (PitchEstimate){0};
    return (PitchEstimate){(float)(STEPS * pitch->rate / dip.lag), 1 - dip.aperiodicity};
}

PitchEstimate pitch_estimate_at(Pitch *pitch, const float *signal, size_t length, ptrdiff_t centre)
{
    for (int i = 0; i < pitch->size; i++) {
        size_t at = (size_t)(centre - pitch->size / 2 + i); /* negative wraps past any length */
        pitch->excerpt[i] = at < length ? signal[at] : 0;
    }
    return pitch_estimate(pitch, pitch->excerpt);
}

PitchEstimate *pitch_track(const float *signal, size_t length, double rate, float lowest,
                           float highest, int hop)
{
    Pitch *pitch = pitch_new(rate, lowest, highest, 3);
    size_t count = length / hop + 1;
    PitchEstimate *track = NEW(PitchEstimate, count);
    for (size_t i = 0; i < count; i++)
        track[i] = pitch_estimate_at(pitch, signal, length, (ptrdiff_t)(i * hop));
    pitch_free(pitch);
    return track;
}
