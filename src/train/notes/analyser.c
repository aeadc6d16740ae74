#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"

static float window_at(Window shape, double x)
{
    if (shape == WINDOW_STRUCK)
        x = x < 0.1 ? 5 * x : 0.5 + (x - 0.1) / 1.8;
    double cosine = cos(TAU * x);
    return (float)(shape == WINDOW_BLACKMAN ? 0.34 - 0.5 * cosine + 0.16 * cosine * cosine
                                            : 0.5 - 0.5 * cosine);
}

static void make_window(Analyser *analyser, Window shape, int length)
{
    double energy = 0;
    analyser->shape = shape;
    analyser->length = length;
    analyser->window = memory_resize(analyser->window, (size_t)length, sizeof(float));
    for (int i = 0; i < length; i++) {
        analyser->window[i] = window_at(shape, (i + 0.5) / length);
        energy += (double)analyser->window[i] * analyser->window[i];
    }
    analyser->scale = (float)(4 / energy);
}

void analyser_run(Analyser *analyser, const Study *study, Window shape, int first, int length,
                  int padding)
{
    int size = power_of_two_above(length * padding);
    Fft **fft = &analyser->ffts[__builtin_ctz((unsigned)size)];
    if (!*fft)
        *fft = fft_new(size);
    if (length != analyser->length || shape != analyser->shape)
        make_window(analyser, shape, length);
    if (size / 2 + 1 != analyser->bins)
        analyser->power = memory_resize(analyser->power, (size_t)size / 2 + 1, sizeof(float));
    analyser->bins = size / 2 + 1;
    analyser->bin_hz = (float)NOTE_RATE / (float)size;

    float *time = (*fft)->time, scale = analyser->scale / (float)size;
    memset(time, 0, (size_t)size * sizeof *time);
    for (int i = MAX(-first, 0), end = MIN(length, study->length - first); i < end; i++)
        time[i] = study->samples[first + i] * analyser->window[i];
    fft_forward(*fft);
    const float *parts = (const float *)(*fft)->spectrum;
    for (int m = 0; m < analyser->bins; m++)
        analyser->power[m] =
            scale * (parts[2 * m] * parts[2 * m] + parts[2 * m + 1] * parts[2 * m + 1]);
}

void analyser_clear(Analyser *analyser)
{
    for (int i = 0; i < COUNT(analyser->ffts); i++)
        fft_free(analyser->ffts[i]);
    free(analyser->window);
    free(analyser->power);
    *analyser = (Analyser){0};
}

Peak analyser_peak(const Analyser *analyser, int bin)
{
    float left = power_to_db(analyser->power[bin - 1]), top = power_to_db(analyser->power[bin]),
          right = power_to_db(analyser->power[bin + 1]);
    float offset = clamp(0.5f * (right - left) / fmaxf(2 * top - left - right, 1e-9f), -0.5f, 0.5f);
    return (Peak){.hz = ((float)bin + offset) * analyser->bin_hz,
                  .level = top + 0.25f * (right - left) * offset};
}
