#include "follow/fm.h"

#include <string.h>

#include "dsp/stft.h"
#include "follow/stream.h"

enum { CARRIER, RATIO, INDEX, WEIGHT, PER_PAIR };
enum { MAX_PAIRS = KNN_MAX_PARAMETERS / PER_PAIR, CHUNK = 128 };

#define LOWEST_CARRIER_HZ 55
#define CARRIER_OCTAVES 6
#define RATIO_OCTAVES 4 /* centred on a ratio of 1 */
#define RATIO_SNAP 0.2f /* a ratio within this share of a whole number becomes that number */
#define MOST_INDEX 4
#define LEAST_WEIGHT 0.001f /* so that no setting is silent */

typedef struct {
    float pairs[MAX_PAIRS][PER_PAIR]; /* the carrier is in Hz */
} FmSound;

struct Fm {
    int rate, pairs;
    Stft *stft;
    float *rendered;
    FmSound chosen, rising, falling;
    int faded;   /* samples into the fade */
    double time; /* seconds, which transposition speeds up; every sound takes its phase from it */
    float level;
};

Fm *fm_new(int rate, int pairs, int window)
{
    Fm *fm = NEW(Fm, 1);
    *fm = (Fm){rate, pairs, stft_new(window), .rendered = NEW(float, round_up(window, CHUNK))};
    return fm;
}

void fm_free(Fm *fm)
{
    if (!fm)
        return;
    stft_free(fm->stft);
    free(fm->rendered);
    free(fm);
}

/* Carriers from 55 to 3520 Hz and ratios from 1/4 to 4, evenly in pitch, but ratios near a whole
 * number go to it, since those sound harmonic. Indices run to 4, mostly low. */
static void add_setting(const Fm *fm, FmSound *sound, const float *setting, float share)
{
    for (int p = 0; p < fm->pairs; p++, setting += PER_PAIR) {
        float ratio = exp2f(RATIO_OCTAVES * setting[RATIO] - RATIO_OCTAVES / 2.f),
              whole = roundf(ratio);
        float *pair = sound->pairs[p];
        pair[CARRIER] += share * LOWEST_CARRIER_HZ * exp2f(CARRIER_OCTAVES * setting[CARRIER]);
        pair[RATIO] += share * (fabsf(ratio - whole) < RATIO_SNAP * whole ? whole : ratio);
        pair[INDEX] += share * MOST_INDEX * setting[INDEX] * setting[INDEX];
        pair[WEIGHT] += share * (LEAST_WEIGHT + setting[WEIGHT] * setting[WEIGHT]);
    }
}

/* Good to 1e-6 for more than -64 turns, and unlike sinf it compiles to vector instructions. */
static inline float sine(float turns)
{
    float within = turns - (float)((int)(turns + 64.5f) - 64);
    float x = (float)TAU * (0.25f - fabsf(0.25f - fabsf(within))), x2 = x * x;
    float series =
        1 + x2 * (-1 / 6.f +
                  x2 * (1 / 120.f + x2 * (-1 / 5040.f + x2 * (1 / 362880.f - x2 / 39916800))));
    return copysignf(x * series, within);
}

static float fraction(double turns)
{
    return (float)(turns - floor(turns));
}

/* Writes `frames` samples, a multiple of LANES up to CHUNK, at an RMS of about 1. */
static void render(const Fm *fm, const FmSound *sound, double time, double step,
                   float *restrict output, int frames)
{
    float power = 0;
    for (int p = 0; p < fm->pairs; p++)
        power += 0.5f * sound->pairs[p][WEIGHT] * sound->pairs[p][WEIGHT];
    memset(output, 0, frames * sizeof(float));
    for (int p = 0; p < fm->pairs && power > 0; p++) {
        const float *pair = sound->pairs[p];
        double carrier = pair[CARRIER], modulator = carrier * pair[RATIO];
        /* Carson's rule gives the highest sideband, which must stay under half the rate. */
        float room = (float)(0.48 / (carrier * step)) - 1;
        if (room < 0)
            continue;
        float depth = clamp(room - pair[RATIO], 0, pair[INDEX]) / pair[RATIO] / (float)TAU;
        float weight = pair[WEIGHT] / sqrtf(power);
        float c0 = fraction(carrier * time), c1 = (float)(carrier * step);
        float m0 = fraction(modulator * time), m1 = (float)(modulator * step);
        for (int first = 0; first < frames; first += LANES)
            for (int lane = 0; lane < LANES; lane++) {
                float t = (float)(first + lane);
                output[first + lane] += weight * sine(c0 + c1 * t + depth * sine(m0 + m1 * t));
            }
    }
}

static void draw(void *context, Random *random, float *setting)
{
    const Fm *fm = context;
    for (int i = 0; i < fm->pairs * PER_PAIR; i++)
        setting[i] = random_uniform(random);
}

static float render_spectrum(void *context, const float *setting, int view, float *power)
{
    (void)view;
    Fm *fm = context;
    FmSound sound = {0};
    add_setting(fm, &sound, setting, 1);
    int size = fm->stft->size;
    for (int i = 0; i < size; i += CHUNK)
        render(fm, &sound, (double)i / fm->rate, 1.0 / fm->rate, fm->rendered + i, CHUNK);
    spectrum_power(stft_analyse(fm->stft, fm->rendered, size, size / 2), fm->stft->bins, power);
    return 0;
}

SynthProcess fm_process(Fm *fm)
{
    Grid grid = {fm->stft->bins, (float)fm->rate / (float)fm->stft->size};
    return (SynthProcess){fm->pairs * PER_PAIR, 1, {grid}, fm, draw, render_spectrum};
}

void fm_choose(Fm *fm, const Neighbour *neighbours, int count)
{
    fm->chosen = (FmSound){0};
    for (int i = 0; i < count; i++)
        add_setting(fm, &fm->chosen, neighbours[i].setting, neighbours[i].weight);
}

void fm_play(Fm *fm, int hop, float semitones, float level, float *output, int frames)
{
    if (fm->level == 0 || fm->faded >= hop) {
        fm->falling = fm->level == 0 ? fm->chosen : fm->rising;
        fm->rising = fm->chosen;
        fm->faded = 0;
    }
    if (level == 0 && fm->level == 0)
        return;
    double step = exp2(semitones / 12.0) / fm->rate;
    float rising[CHUNK], falling[CHUNK];
    render(fm, &fm->rising, fm->time, step, rising, frames);
    render(fm, &fm->falling, fm->time, step, falling, frames);
    for (int i = 0; i < frames; i++) {
        float fade = sine(0.25f * fminf(1, (float)++fm->faded / (float)hop));
        output[i] += lerp(falling[i], rising[i], fade * fade) *
                     lerp(fm->level, level, (float)(i + 1) / (float)frames);
    }
    fm->level = level;
    fm->time += step * frames;
}
