#include "dsp/stft.h"

#include "base/memory.h"
#include "base/numbers.h"

Stft *stft_new(int size)
{
    Stft *stft = NEW(Stft, 1);
    *stft = (Stft){size, size / 2 + 1, NEW(float, size), fft_new(size)};
    for (int i = 0; i < size; i++)
        stft->window[i] = (float)(0.5 - 0.5 * cos(TAU * i / size));
    return stft;
}

void stft_free(Stft *stft)
{
    if (!stft)
        return;
    free(stft->window);
    fft_free(stft->fft);
    free(stft);
}

float complex *stft_analyse(Stft *stft, const float *signal, size_t length, ptrdiff_t centre)
{
    int half = stft->size / 2;
    for (int i = -half; i < half; i++) {
        size_t at = (size_t)(centre + i); /* a negative index wraps past any length */
        stft->fft->time[i < 0 ? i + stft->size : i] =
            at < length ? signal[at] * stft->window[i + half] : 0;
    }
    fft_forward(stft->fft);
    return stft->fft->spectrum;
}

void stft_magnitudes(Stft *stft, const float *signal, size_t length, ptrdiff_t centre,
                     float *magnitudes)
{
    const float complex *spectrum = stft_analyse(stft, signal, length, centre);
    for (int m = 0; m < stft->bins; m++) {
        float re = crealf(spectrum[m]), im = cimagf(spectrum[m]);
        magnitudes[m] = sqrtf(re * re + im * im);
    }
}

void stft_overlap_add(Stft *stft, int hop, float *signal, size_t length, ptrdiff_t centre)
{
    int half = stft->size / 2;
    /* The squared window has a mean of 3/8, and the transform gains a factor of the size. */
    float scale = (float)(hop / (0.375 * stft->size * stft->size));
    fft_inverse(stft->fft);
    for (int i = -half; i < half; i++) {
        size_t at = (size_t)(centre + i);
        if (at < length)
            signal[at] +=
                scale * stft->window[i + half] * stft->fft->time[i < 0 ? i + stft->size : i];
    }
}
