#include "follow/model_spectrum.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/pitch.h"
#include "follow/stream.h"

/* A spectral frame's pitch is sought in its autocorrelation up to 2.7 kHz. */
enum { LAG_RATE = 22050, LAG_SIZE = 2048, LAG_BINS = 256, LONGEST_LAG = 400, SHORTEST_LAG = 10 };
#define CLEARLY_PITCHED 0.3f

struct Painter {
    const Model *model;
    float knobs[KNOBS], side_note; /* of `portrait` */
    Portrait portrait;
    float noise_places[PORTRAIT_BINS]; /* each bin's fractional noise band */
    Fft *fft;
    float window_lags[LONGEST_LAG + 2], difference[LONGEST_LAG + 2], work[LONGEST_LAG + 2];
    float power[MODEL_MAX_FRAME_SIZE / 2 + 1];
    MlpScratch scratch;
};

static double band_step(void)
{
    return hz_to_mel(model_noise_hz(1)) - hz_to_mel(model_noise_hz(0));
}

Mel *noise_bands_new(Grid grid)
{
    double lowest = hz_to_mel(model_noise_hz(0)) - band_step();
    return mel_new(grid.bins, 2.0 * grid.spacing * (grid.bins - 1), (float)mel_to_hz(lowest),
                   (float)mel_to_hz(lowest + (MODEL_NOISE_BANDS + 1) * band_step()),
                   MODEL_NOISE_BANDS, 0);
}

Painter *painter_new(const Model *model)
{
    Painter *painter = NEW(Painter, 1);
    painter->model = model;
    painter->side_note = NAN;
    for (int m = 0; m < PORTRAIT_BINS; m++) {
        double mel = hz_to_mel((float)m * NOISE_GRID.spacing) - hz_to_mel(model_noise_hz(0));
        painter->noise_places[m] = clamp((float)(mel / band_step()), 0, MODEL_NOISE_BANDS - 1.001f);
    }
    painter->fft = fft_new(LAG_SIZE);
    /* The autocorrelation of the Hann window that shaped the model's lobes (Boersma, 1993). */
    for (int lag = 0; lag < COUNT(painter->window_lags); lag++) {
        double x = MIN(0.4, (double)lag * model->rate / ((double)LAG_RATE * model->frame_size));
        painter->window_lags[lag] = (float)((1 - x) * (2 + cos(TAU * x)) / 3 + sin(TAU * x) / TAU);
    }
    return painter;
}

void painter_free(Painter *painter)
{
    if (painter)
        fft_free(painter->fft);
    free(painter);
}

void gather_harmonics(const float *power, Grid grid, float hz, float harmonics[PORTRAIT_BINS])
{
    regrid(power, grid, harmonics, (Grid){PORTRAIT_BINS, hz});
    harmonics[0] = 0;
}

/* Squares that cannot overflow, whatever the model's level. */
static void square(const float *amplitudes, int count, float *power)
{
    float largest = 1e-30f;
    for (int i = 0; i < count; i++)
        largest = MAX(largest, amplitudes[i]);
    float scale = 1 / largest;
    for (int i = 0; i < count; i++)
        power[i] = (amplitudes[i] * scale) * (amplitudes[i] * scale);
}

static void paint_pitched(Painter *painter, const float *decoded)
{
    Portrait *portrait = &painter->portrait;
    square(decoded, MODEL_HARMONICS, portrait->harmonics + 1);
    const float *bands = decoded + MODEL_HARMONICS;
    for (int m = 0; m < PORTRAIT_BINS; m++) {
        int band = (int)painter->noise_places[m];
        portrait->noise[m] =
            lerp(bands[band], bands[band + 1], painter->noise_places[m] - (float)band);
    }
    square(portrait->noise, PORTRAIT_BINS, portrait->noise);
}

static PitchDip find_own_period(Painter *painter, Grid grid)
{
    Fft *fft = painter->fft;
    regrid(painter->power, grid, painter->work, (Grid){LAG_BINS, (float)LAG_RATE / LAG_SIZE});
    for (int m = 0; m <= LAG_SIZE / 2; m++)
        fft->spectrum[m] = m > 2 && m < LAG_BINS ? painter->work[m] : 0;
    fft_inverse(fft);
    for (int lag = 0; lag < COUNT(painter->difference); lag++)
        painter->difference[lag] =
            1 - fft->time[lag] / (fft->time[0] * painter->window_lags[lag] + 1e-20f);
    return pitch_choose_dip(painter->difference, SHORTEST_LAG, LONGEST_LAG, painter->work);
}

/* `made` is the note that the engine takes the frame to be. */
static void paint_spectral(Painter *painter, const float *decoded, float made)
{
    const Model *model = painter->model;
    Portrait *portrait = &painter->portrait;
    Grid grid = frame_grid(model);
    square(decoded, grid.bins, painter->power);
    PitchDip dip = find_own_period(painter, grid);
    bool pitched = model->side == SIDE_NONE && dip.aperiodicity < CLEARLY_PITCHED;
    portrait->aperiodicity = dip.aperiodicity;
    portrait->detune = pitched ? (float)hz_to_note(LAG_RATE / dip.lag) - made : 0;
    gather_harmonics(painter->power, grid, (float)note_to_hz(made + portrait->detune),
                     portrait->harmonics);
    regrid(painter->power, grid, portrait->noise, NOISE_GRID);
}

const Portrait *painter_paint(Painter *painter, const float knobs[KNOBS], float note)
{
    const Model *model = painter->model;
    note = model->side == SIDE_PITCH    ? clamp(note, model->lowest_note, model->highest_note)
           : model->side == SIDE_CHROMA ? 60 + fmodf(roundf(note) + 120, 12)
                                        : 60;
    bool same = note == painter->side_note;
    for (int k = 0; k < KNOBS; k++)
        same &= knobs[k] == painter->knobs[k];
    if (same)
        return &painter->portrait;
    memcpy(painter->knobs, knobs, sizeof painter->knobs);
    painter->side_note = note;
    const float *decoded = model_decode(model, knobs, note, &painter->scratch);
    if (model->kind == MODEL_PITCHED)
        paint_pitched(painter, decoded);
    else
        paint_spectral(painter, decoded, note);
    return &painter->portrait;
}
