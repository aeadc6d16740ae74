#include "follow/residual_eq.h"

#include "follow/stream.h"

enum { BANDS = MODEL_NOISE_BANDS, BINS = 257 };

#define FLOOR 1e-7f /* of the whole power, in a bin */
#define MOST_DB 24.f

struct Tinter {
    Grid grid;
    Mel *mel;
    float power[BINS];
};

Tinter *tinter_new(int rate)
{
    Tinter *tinter = NEW(Tinter, 1);
    tinter->grid = (Grid){BINS, fminf(0.48f * (float)rate, model_noise_hz(BANDS - 1)) / (BINS - 1)};
    tinter->mel = noise_bands_new(tinter->grid);
    return tinter;
}

void tinter_free(Tinter *tinter)
{
    if (tinter)
        mel_free(tinter->mel);
    free(tinter);
}

/* Bands under `lowest` Hz take the level there. */
static void measure(Tinter *tinter, const float *power, Grid grid, float lowest, float *bands)
{
    regrid(power, grid, tinter->power, tinter->grid);
    float sum = sum_of(tinter->power, BINS) + 1e-25f;
    int first = (int)fminf(lowest / tinter->grid.spacing + 0.5f, BINS - 1);
    for (int m = 0; m < first; m++)
        tinter->power[m] = tinter->power[first];
    mel_bands(tinter->mel, tinter->power, bands);
    for (int b = 0; b < BANDS; b++)
        bands[b] = bands[b] / sum + FLOOR;
}

/* Smoothed across the bands, so that the finer shape stays the model's. */
static void compare(const float *wanted, const float *made, float *tint)
{
    float gaps[BANDS];
    for (int b = 0; b < BANDS; b++)
        gaps[b] = clamp(10 * log10f(wanted[b] / made[b]), -MOST_DB, MOST_DB);
    for (int b = 0; b < BANDS; b++)
        tint[b] = 0.5f * gaps[b] + 0.25f * (gaps[MAX(b - 1, 0)] + gaps[MIN(b + 1, BANDS - 1)]);
}

void tinter_partials(Tinter *tinter, const Spectra *input, const Portrait *model,
                     float tint[MODEL_NOISE_BANDS])
{
    float harmonics[PORTRAIT_BINS], wanted[BANDS], made[BANDS];
    Grid grid = {PORTRAIT_BINS, input->hz};
    gather_harmonics(input->power, input->grid, input->hz, harmonics);
    measure(tinter, harmonics, grid, input->hz, wanted);
    measure(tinter, model->harmonics, grid, input->hz, made);
    compare(wanted, made, tint);
}

void tinter_noise(Tinter *tinter, const Spectra *input, const Portrait *model,
                  float tint[MODEL_NOISE_BANDS])
{
    float wanted[BANDS], made[BANDS];
    measure(tinter, input->noise, input->grid, 0, wanted);
    measure(tinter, model->noise, NOISE_GRID, 0, made);
    compare(wanted, made, tint);
}
