#include "dsp/mel.h"

#include "base/memory.h"
#include "base/numbers.h"

typedef struct {
    int first, count;
    float *weights;
} Band;

struct Mel {
    int count, coefficients;
    Band *bands;
    float *cosines; /* a row for each band */
};

double hz_to_mel(double hz)
{
    return 2595 * log10(1 + hz / 700);
}

double mel_to_hz(double mel)
{
    return 700 * (pow(10, mel / 2595) - 1);
}

/* The corners count in bins. */
static Band make_band(double left, double centre, double right, int bins)
{
    centre = MIN(centre, bins - 1);
    left = MIN(left, centre - 1);
    right = MAX(right, centre + 1);
    Band band = {.first = MAX(0, (int)ceil(left))};
    band.count = MIN(bins - 1, (int)right) - band.first + 1;
    band.weights = NEW(float, band.count);
    float sum = 0;
    for (int i = 0; i < band.count; i++) {
        double m = band.first + i;
        sum += band.weights[i] =
            (float)MIN((m - left) / (centre - left), (right - m) / (right - centre));
    }
    for (int i = 0; i < band.count; i++)
        band.weights[i] /= sum;
    return band;
}

Mel *mel_new(int bins, double rate, float lowest, float highest, int bands, int coefficients)
{
    Mel *mel = NEW(Mel, 1);
    *mel = (Mel){bands, coefficients, NEW(Band, bands), NEW(float, (size_t)bands *coefficients)};
    double start = hz_to_mel(lowest), step = (hz_to_mel(highest) - start) / (bands + 1);
    for (int b = 0; b < bands; b++) {
        double corners[3];
        for (int i = 0; i < 3; i++)
            corners[i] = mel_to_hz(start + (b + i) * step) * 2 * (bins - 1) / rate;
        mel->bands[b] = make_band(corners[0], corners[1], corners[2], bins);
        for (int c = 0; c < coefficients; c++)
            mel->cosines[b * coefficients + c] =
                (float)(sqrt((c ? 2.0 : 1.0) / bands) * cos(0.5 * TAU * c * (b + 0.5) / bands));
    }
    return mel;
}

void mel_free(Mel *mel)
{
    if (!mel)
        return;
    for (int b = 0; b < mel->count; b++)
        free(mel->bands[b].weights);
    free(mel->bands);
    free(mel->cosines);
    free(mel);
}

void mel_bands(const Mel *mel, const float *spectrum, float *bands)
{
    for (int b = 0; b < mel->count; b++) {
        const Band *band = &mel->bands[b];
        float sum = 0;
        for (int i = 0; i < band->count; i++)
            sum += band->weights[i] * spectrum[band->first + i];
        bands[b] = sum;
    }
}

void mel_cepstrum(const Mel *mel, float *bands, float floor, float *coefficients)
{
    for (int c = 0; c < mel->coefficients; c++)
        coefficients[c] = 0;
    for (int b = 0; b < mel->count; b++) {
        float value = bands[b] = logf(bands[b] + floor);
        for (int c = 0; c < mel->coefficients; c++)
            coefficients[c] += value * mel->cosines[b * mel->coefficients + c];
    }
}
