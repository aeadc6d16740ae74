#include "studio/equaliser.h"

#include <stdbool.h>
#include <string.h>

#include "base/memory.h"
#include "dsp/fft.h"
#include "studio/arithmetic.h"

#define FLOOR 1e-6 /* of the signal's power */
/* Powers are smoothed first, so that partials count and not the gaps between them. */
#define POWER_SPREAD 12.0
#define LOG_SPREAD 6.0

struct Equaliser {
    Fft *fft;
    float *gains;
};

/* Low-passes a curve over the bins there and back, across about 1 / spread of each frequency. */
static void smooth(double *values, int bins, double spread)
{
    for (int m = 2; m < bins; m++)
        values[m] += (values[m - 1] - values[m]) * m / (m + spread);
    for (int m = bins - 2; m >= 0; m--)
        values[m] += (values[m + 1] - values[m]) * (m + 1) / (m + 1 + spread);
}

Equaliser *equaliser_new(const float *signal, int length, double strength)
{
    Equaliser *equaliser = NEW(Equaliser, 1);
    int bins = length / 2 + 1;
    Fft *fft = equaliser->fft = fft_new(length);
    equaliser->gains = NEW(float, bins);
    memcpy(fft->time, signal, (size_t)length * sizeof *signal);
    fft_forward(fft);
    double *levels = NEW(double, bins), total = 1e-20;
    for (int m = 1; m < bins; m++) {
        total += power_of(fft->spectrum[m]);
        levels[m] = (double)m * power_of(fft->spectrum[m]);
    }
    smooth(levels, bins, POWER_SPREAD);
    for (int m = 0; m < bins; m++)
        levels[m] = log(levels[m] / total + FLOOR);
    smooth(levels, bins, LOG_SPREAD);
    for (int m = 0; m < bins; m++)
        equaliser->gains[m] = (float)exp(-strength * levels[m] / 2);
    free(levels);
    return equaliser;
}

void equaliser_free(Equaliser *equaliser)
{
    if (!equaliser)
        return;
    fft_free(equaliser->fft);
    free(equaliser->gains);
    free(equaliser);
}

static void filter(Equaliser *equaliser, const float *from, float *to, bool undo)
{
    Fft *fft = equaliser->fft;
    memcpy(fft->time, from, (size_t)fft->size * sizeof *from);
    fft_forward(fft);
    for (int m = 0; m <= fft->size / 2; m++)
        fft->spectrum[m] *=
            (undo ? 1 / equaliser->gains[m] : equaliser->gains[m]) / (float)fft->size;
    fft_inverse(fft);
    memcpy(to, fft->time, (size_t)fft->size * sizeof *to);
}

void equaliser_apply(Equaliser *equaliser, const float *from, float *to)
{
    filter(equaliser, from, to, false);
}

void equaliser_undo(Equaliser *equaliser, const float *from, float *to)
{
    filter(equaliser, from, to, true);
}
