#include "follow/residual_eq.h"

#include "follow/stream.h"

enum { BANDS = MODEL_NOISE_BANDS, BINS = 257 };

#define FLOOR 1e-7f  /* of the whole power, in a bin: -70 dB */
#define MOST_DB 24.f /* of correction, either way */

struct ResidualEq {
    Grid grid;
    Mel *mel;
    float power[BINS];
};

ResidualEq *residual_eq_new(int rate)
{
    ResidualEq *eq = NEW(ResidualEq, 1);
    eq->grid = (Grid){BINS, fminf(0.48f * (float)rate, model_noise_hz(BANDS - 1)) / (BINS - 1)};
    eq->mel = noise_bands_new(eq->grid);
    return eq;
}

void residual_eq_free(ResidualEq *eq)
{
    if (eq)
        mel_free(eq->mel);
    free(eq);
}

/* Bands under `lowest` Hz take the level there. */
static void measure(ResidualEq *eq, const float *power, Grid grid, float lowest, float *bands)
{
    regrid(power, grid, eq->power, eq->grid);
    float sum = sum_of(eq->power, BINS) + 1e-25f;
    int first = (int)fminf(lowest / eq->grid.spacing + 0.5f, BINS - 1);
    for (int m = 0; m < first; m++)
        eq->power[m] = eq->power[first];
    mel_bands(eq->mel, eq->power, bands);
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

void residual_eq_partials(ResidualEq *eq, const Spectra *input, const ModelSpectrum *model,
                          float tint[MODEL_NOISE_BANDS])
{
    float harmonics[MODEL_SPECTRUM_BINS], wanted[BANDS], made[BANDS];
    Grid grid = {MODEL_SPECTRUM_BINS, input->hz};
    gather_harmonics(input->power, input->grid, input->hz, harmonics);
    measure(eq, harmonics, grid, input->hz, wanted);
    measure(eq, model->harmonics, grid, input->hz, made);
    compare(wanted, made, tint);
}

void residual_eq_noise(ResidualEq *eq, const Spectra *input, const ModelSpectrum *model,
                       float tint[MODEL_NOISE_BANDS])
{
    float wanted[BANDS], made[BANDS];
    measure(eq, input->noise, input->grid, 0, wanted);
    measure(eq, model->noise, NOISE_GRID, 0, made);
    compare(wanted, made, tint);
}
