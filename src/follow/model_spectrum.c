#include "follow/model_spectrum.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/harmonics.h"
#include "dsp/pitch.h"
#include "follow/stream.h"
#include "model/noisiness.h"

/* A spectral frame's pitch is sought in its autocorrelation up to 2.7 kHz. */
enum { LAG_RATE = 22050, LAG_SIZE = 2048, LAG_BINS = 256, LONGEST_LAG = 400, SHORTEST_LAG = 10 };
/* The most aperiodicity at which a frame is transposed by its pitch. */
#define CLEARLY_PITCHED 0.3f

struct SpectrumDecoder {
    const Model *model;
    float knobs[KNOBS], side_note; /* that `model_spectrum` is for */
    float formant_note, moved_to;
    float amplitudes[MODEL_HARMONICS]; /* as decoded at the first of those */
    ModelSpectrum model_spectrum;
    float noise_places[MODEL_SPECTRUM_BINS]; /* each bin's fractional noise band */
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

SpectrumDecoder *spectrum_decoder_new(const Model *model, float formant_note)
{
    SpectrumDecoder *decoder = NEW(SpectrumDecoder, 1);
    decoder->model = model;
    decoder->formant_note = formant_note;
    decoder->side_note = NAN;
    for (int m = 0; m < MODEL_SPECTRUM_BINS; m++) {
        double mel = hz_to_mel((float)m * NOISE_GRID.spacing) - hz_to_mel(model_noise_hz(0));
        decoder->noise_places[m] = clamp((float)(mel / band_step()), 0, MODEL_NOISE_BANDS - 1.001f);
    }
    decoder->fft = fft_new(LAG_SIZE);
    /* The autocorrelation of the Hann window that shaped the model's lobes (Boersma, 1993). */
    for (int lag = 0; lag < COUNT(decoder->window_lags); lag++) {
        double x = MIN(0.4, (double)lag * model->rate / ((double)LAG_RATE * model->frame_size));
        decoder->window_lags[lag] = (float)((1 - x) * (2 + cos(TAU * x)) / 3 + sin(TAU * x) / TAU);
    }
    return decoder;
}

void spectrum_decoder_free(SpectrumDecoder *decoder)
{
    if (decoder)
        fft_free(decoder->fft);
    free(decoder);
}

void gather_harmonics(const float *power, Grid grid, float hz, float harmonics[MODEL_SPECTRUM_BINS])
{
    regrid(power, grid, harmonics, (Grid){MODEL_SPECTRUM_BINS, hz});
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

static void decode_pitched(SpectrumDecoder *decoder, const float *decoded)
{
    ModelSpectrum *model_spectrum = &decoder->model_spectrum;
    square(decoded, MODEL_HARMONICS, model_spectrum->harmonics + 1);
    memcpy(decoder->amplitudes, decoded, sizeof decoder->amplitudes);
    decoder->moved_to = decoder->formant_note;
    const float *bands = decoded + MODEL_HARMONICS;
    for (int m = 0; m < MODEL_SPECTRUM_BINS; m++) {
        int band = (int)decoder->noise_places[m];
        model_spectrum->noise[m] =
            lerp(bands[band], bands[band + 1], decoder->noise_places[m] - (float)band);
    }
    square(model_spectrum->noise, MODEL_SPECTRUM_BINS, model_spectrum->noise);
}

static PitchDip find_own_period(SpectrumDecoder *decoder, Grid grid)
{
    Fft *fft = decoder->fft;
    regrid(decoder->power, grid, decoder->work, (Grid){LAG_BINS, (float)LAG_RATE / LAG_SIZE});
    for (int m = 0; m <= LAG_SIZE / 2; m++)
        fft->spectrum[m] = m > 2 && m < LAG_BINS ? decoder->work[m] : 0;
    fft_inverse(fft);
    for (int lag = 0; lag < COUNT(decoder->difference); lag++)
        decoder->difference[lag] =
            1 - fft->time[lag] / (fft->time[0] * decoder->window_lags[lag] + 1e-20f);
    return pitch_choose_dip(decoder->difference, SHORTEST_LAG, LONGEST_LAG, decoder->work);
}

/* `made` is the key at which the engine plays the frame untransposed. */
static void decode_spectral(SpectrumDecoder *decoder, const float *decoded, float made)
{
    const Model *model = decoder->model;
    ModelSpectrum *model_spectrum = &decoder->model_spectrum;
    Grid grid = frame_grid(model);
    square(decoded, grid.bins, decoder->power);
    PitchDip dip = find_own_period(decoder, grid);
    bool pitched = model->side == SIDE_NONE && dip.aperiodicity < CLEARLY_PITCHED;
    model_spectrum->aperiodicity = dip.aperiodicity;
    model_spectrum->detune = pitched ? (float)hz_to_note(LAG_RATE / dip.lag) - made : 0;
    gather_harmonics(decoder->power, grid, (float)note_to_hz(made + model_spectrum->detune),
                     model_spectrum->harmonics);
    regrid(decoder->power, grid, model_spectrum->noise, NOISE_GRID);
}

static void decode(SpectrumDecoder *decoder, const float knobs[KNOBS], float note)
{
    const Model *model = decoder->model;
    note = model->side == SIDE_PITCH    ? clamp(note, model->lowest_note, model->highest_note)
           : model->side == SIDE_CHROMA ? 60 + fmodf(roundf(note) + 120, 12)
                                        : 60;
    bool same = note == decoder->side_note;
    for (int k = 0; k < KNOBS; k++)
        same &= knobs[k] == decoder->knobs[k];
    if (same)
        return;
    memcpy(decoder->knobs, knobs, sizeof decoder->knobs);
    decoder->side_note = note;
    const float *decoded = model->noise.count
                               ? noisiness_decode_mixed(model, knobs, note, &decoder->scratch)
                               : model_decode(model, knobs, note, &decoder->scratch);
    if (model->kind == MODEL_PITCHED)
        decode_pitched(decoder, decoded);
    else
        decode_spectral(decoder, decoded, note);
}

const ModelSpectrum *spectrum_decoder_run(SpectrumDecoder *decoder, const float knobs[KNOBS],
                                          float note)
{
    bool moves = decoder->formant_note > 0;
    decode(decoder, knobs, moves ? decoder->formant_note : note);
    if (moves && note != decoder->moved_to) {
        float moved[MODEL_HARMONICS];
        harmonics_move(decoder->amplitudes, MODEL_HARMONICS,
                       exp2f((note - decoder->formant_note) / 12), moved);
        square(moved, MODEL_HARMONICS, decoder->model_spectrum.harmonics + 1);
        decoder->moved_to = note;
    }
    return &decoder->model_spectrum;
}
