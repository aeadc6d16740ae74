#include "follow/vowel.h"

#include <string.h>

#include "follow/residual_eq.h"
#include "follow/stream.h"
#include "model/note.h"

enum { BANDS = 5, GRID_BINS = 21 };

#define GRID ((Grid){GRID_BINS, 200})
/* Each band's last bin: they part near 500, 900, 1500 and 2500 Hz, where vowels' formants differ.
 */
static const int last_bins[BANDS] = {2, 4, 7, 12, GRID_BINS - 1};
/* The dB in each band of a vowel that is none in particular: falling by about 9 dB an octave. */
static const float neutral[BANDS] = {0, -4, -12, -18, -24};

#define WINDOW_SECONDS 0.015 /* at least */
#define HOP_SECONDS 0.01f
#define BAND_FLOOR 1e-5f     /* of the whole power */
#define STUDIED_NOTE 57.0f   /* one for all pitches, so that pitch does not steer */
#define SLOPE_TRAVEL 0.04f   /* each way, over which a knob's effect is measured */
#define RESTUDY_TRAVEL 0.01f /* of a knob, after which it is another instrument */
#define PLAIN_VOWEL_DB 12.0f /* from neutral over all bands, which goes 0.7 of the way */
#define LEAST_SMOOTHING_SECONDS 0.03f

struct VowelSteer {
    const Model *model;
    int rate;
    Spectra *spectra;
    SpectrumDecoder *decoder;
    ResidualEq *eq;
    MlpScratch scratch;

    float knobs[KNOBS];         /* of the instrument */
    int studied;                /* of its knobs, so far */
    float slopes[KNOBS][BANDS]; /* dB that each knob adds */
    bool dies_away;

    bool fresh;
    float waited; /* seconds since the last window */
};

VowelSteer *vowel_steer_new(const Model *model, int rate)
{
    VowelSteer *steer = NEW(VowelSteer, 1);
    steer->model = model;
    steer->rate = rate;
    steer->spectra = spectra_new(rate, power_of_two_above(WINDOW_SECONDS * rate));
    steer->decoder = spectrum_decoder_new(model, 0);
    steer->eq = residual_eq_new(rate);
    steer->studied = KNOBS;
    steer->knobs[0] = -1; /* no instrument's */
    return steer;
}

void vowel_steer_free(VowelSteer *steer)
{
    if (!steer)
        return;
    spectra_free(steer->spectra);
    spectrum_decoder_free(steer->decoder);
    residual_eq_free(steer->eq);
    free(steer);
}

int vowel_steer_reach(const VowelSteer *steer)
{
    return spectra_reach(steer->spectra);
}

static void remove_mean(float levels[BANDS])
{
    float mean = sum_of(levels, BANDS) / BANDS;
    for (int b = 0; b < BANDS; b++)
        levels[b] -= mean;
}

/* The dB in each band of these harmonics' powers. */
static void measure(const float *harmonics, float hz, float levels[BANDS])
{
    float power[GRID_BINS];
    regrid(harmonics, (Grid){MODEL_SPECTRUM_BINS, hz}, power, GRID);
    float whole = sum_of(power, GRID_BINS) + 1e-25f;
    for (int b = 0, first = 0; b < BANDS; first = last_bins[b++] + 1)
        levels[b] =
            10 * log10f(sum_of(power + first, last_bins[b] + 1 - first) / whole + BAND_FLOOR);
}

static void study_knob(VowelSteer *steer, int knob)
{
    float sides[2][BANDS], knobs[KNOBS];
    memcpy(knobs, steer->knobs, sizeof knobs);
    for (int side = 0; side < 2; side++) {
        knobs[knob] = steer->knobs[knob] + (side ? SLOPE_TRAVEL : -SLOPE_TRAVEL);
        measure(spectrum_decoder_run(steer->decoder, knobs, STUDIED_NOTE)->harmonics,
                (float)note_to_hz(STUDIED_NOTE), sides[side]);
    }
    for (int b = 0; b < BANDS; b++)
        steer->slopes[knob][b] = sides[1][b] - sides[0][b];
}

GestureStyle vowel_steer_study(VowelSteer *steer, const float *values)
{
    const float *knobs = values + PARAM_LATENT1;
    bool moved = false;
    for (int k = 0; k < KNOBS; k++)
        moved |= fabsf(knobs[k] - steer->knobs[k]) > RESTUDY_TRAVEL;
    if (steer->studied < KNOBS) {
        study_knob(steer, steer->studied++);
    } else if (moved) {
        float latents[MODEL_MAX_LATENTS];
        NoteTraits traits;
        memcpy(steer->knobs, knobs, sizeof steer->knobs);
        model_knobs_to_latents(steer->model, knobs, latents);
        note_traits(steer->model, latents, STUDIED_NOTE, NOTE_STEADY_VELOCITY, &steer->scratch,
                    &traits);
        steer->dies_away = traits.fade > 0;
        steer->studied = 0;
    }
    return steer->dies_away ? STYLE_STRUCK : STYLE_SUSTAINED;
}

void vowel_steer_restart(VowelSteer *steer)
{
    steer->fresh = true;
}

static float length_of(const float *values, int count)
{
    return sqrtf(mean_square(values, count) * (float)count);
}

/* Writes the move of the knobs, whose length is under 1. */
static void find_move(const VowelSteer *steer, float move[KNOBS])
{
    const Spectra *spectra = steer->spectra;
    float harmonics[MODEL_SPECTRUM_BINS], vowel[BANDS];
    gather_harmonics(spectra->power, spectra->grid, spectra->hz, harmonics);
    measure(harmonics, spectra->hz, vowel);
    for (int b = 0; b < BANDS; b++)
        vowel[b] -= neutral[b];
    remove_mean(vowel);
    float steepness = 0;
    for (int k = 0; k < KNOBS; k++) {
        float slopes[BANDS];
        memcpy(slopes, steer->slopes[k], sizeof slopes);
        remove_mean(slopes);
        steepness += mean_square(slopes, BANDS); /* summed over knobs, for an average band */
        move[k] = 0;
        for (int b = 0; b < BANDS; b++)
            move[k] += slopes[b] * vowel[b];
    }
    float scale = hypotf(length_of(move, KNOBS), PLAIN_VOWEL_DB * sqrtf(steepness)) + 1e-9f;
    for (int k = 0; k < KNOBS; k++)
        move[k] /= scale;
}

void vowel_steer_process(VowelSteer *steer, const float *end, int frames, float hz,
                         const float *values, Match *match)
{
    steer->waited += (float)frames / (float)steer->rate;
    if (!steer->fresh && steer->waited < HOP_SECONDS)
        return;
    float smoothing = MAX(values[PARAM_FOLLOW_SMOOTHING], LEAST_SMOOTHING_SECONDS);
    float pull = steer->fresh ? 1 : approach(steer->waited, smoothing), move[KNOBS];
    steer->fresh = false;
    steer->waited = 0;
    spectra_analyse(steer->spectra, end, hz);
    if (hz == 0) {
        float knobs[KNOBS];
        for (int k = 0; k < KNOBS; k++)
            knobs[k] = clamp(steer->knobs[k] + match->knobs[k] - 0.5f, 0, 1);
        residual_eq_noise(steer->eq, steer->spectra,
                          spectrum_decoder_run(steer->decoder, knobs, NOISE_NOTE),
                          match->noise_tint);
        return;
    }
    memset(match->noise_tint, 0, sizeof match->noise_tint);
    find_move(steer, move);
    for (int k = 0; k < KNOBS; k++)
        match->knobs[k] = lerp(match->knobs[k], 0.5f + values[PARAM_FOLLOW_VOWEL] * move[k], pull);
}
