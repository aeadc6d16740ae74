#include "studio/texture.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/random.h"
#include "dsp/fft.h"
#include "studio/arithmetic.h"
#include "studio/montage.h"
#include "studio/scalogram.h"

#define SHORTEST_PIECE 1.0 /* seconds */
#define LONGEST_PIECE 20.0
#define MARGIN 0.1 /* between what is heard of a piece and the join of its own two ends */
#define FADE 0.05

typedef struct {
    const TextureSettings *settings;
    TextureReport *report;
    Montage montage;
    Tracks output;
    Progress progress;
    int channel;
    const float *source; /* that channel of the input */
    size_t source_length;
    float *cycle; /* the same, made to repeat */
    size_t period;
    Moments moments;
    Random random;
    Fft *fft;
    float *piece;
} Weaver;

/* The input, repeated if the output is longer and otherwise mirrored at its ends. */
static float source_at(const Weaver *weaver, ptrdiff_t at)
{
    ptrdiff_t length = (ptrdiff_t)weaver->source_length, period = (ptrdiff_t)weaver->period;
    if (weaver->settings->length > weaver->source_length)
        return weaver->cycle[(at % period + period) % period];
    ptrdiff_t place = (at < 0 ? -at - 1 : at) % (2 * length);
    return weaver->source[place < length ? place : 2 * length - 1 - place];
}

/* The whole input's spectrum at a piece's length: a shorter input is padded, and a longer one is
 * folded with random signs, so that on average no frequency cancels. */
static void fold_source(Weaver *weaver)
{
    Fft *fft = weaver->fft;
    float gain = sqrtf((float)fft->size / (float)weaver->period);
    size_t taper = (size_t)(FADE / 10 * weaver->output.rate);
    memset(fft->time, 0, (size_t)fft->size * sizeof(float));
    for (size_t start = 0; start < weaver->period; start += (size_t)fft->size) {
        size_t count = MIN(weaver->period - start, (size_t)fft->size);
        gain *= random_below(&weaver->random, 2) ? 1 : -1;
        for (size_t i = 0; i < count; i++) {
            float edge = MIN((float)MIN(i, count - 1 - i) / (float)taper, 1);
            fft->time[i] += gain * edge * edge * (3 - 2 * edge) * weaver->cycle[start + i];
        }
    }
}

/* The Fourier texture of the transform's signal: its spectrum with random phases. */
static void scramble(Weaver *weaver)
{
    Fft *fft = weaver->fft;
    fft_forward(fft);
    for (int m = 0; m <= fft->size / 2; m++) {
        float complex turn = turned(random_uniform(&weaver->random)) / (float)fft->size;
        fft->spectrum[m] = m > 0 && 2 * m < fft->size ? times(fft->spectrum[m], turn) : 0;
    }
    fft_inverse(fft);
    memcpy(weaver->piece, fft->time, (size_t)fft->size * sizeof(float));
}

/* White noise at the level of the transform's signal. */
static void whiten(Weaver *weaver)
{
    const Fft *fft = weaver->fft;
    double power = 0;
    for (int i = 0; i < fft->size; i++)
        power += fft->time[i] * fft->time[i] / (double)fft->size;
    for (int i = 0; i < fft->size; i++)
        weaver->piece[i] = (float)sqrt(power) * random_normal(&weaver->random);
}

/* Fills the piece with its starting noise, and returns what it should come to match. */
static Objective begin_piece(Weaver *weaver, int index)
{
    const TextureSettings *settings = weaver->settings;
    int size = weaver->montage.size, rate = weaver->output.rate;
    if (settings->method == TEXTURE_MOMENTS) {
        fold_source(weaver);
        (settings->moments == MOMENTS_PAPER ? whiten : scramble)(weaver);
        return moments_objective(&weaver->moments, size);
    }
    float *target = weaver->fft->time;
    for (int i = 0; i < size; i++)
        target[i] = source_at(weaver, montage_start(&weaver->montage, index) + i);
    Objective objective = settings->method == TEXTURE_SCALOGRAM
                              ? scalogram_objective(target, size, rate, settings->scattering.q)
                              : scattering_objective(target, size, rate, settings->scattering);
    scramble(weaver);
    return objective;
}

static void report_bands(Weaver *weaver, bool first)
{
    const Moments *target = &weaver->moments;
    if (weaver->settings->method != TEXTURE_MOMENTS)
        return;
    Moments found =
        moments_measure(target->kind, weaver->piece, weaver->montage.size, target->rate);
    TextureReport *report = weaver->report;
    report->band_count = target->count;
    for (int b = 0; b < target->count; b++) {
        report->bands[b].hz = target->bands[b].hz;
        *(first ? &report->bands[b].first : &report->bands[b].last) +=
            moments_band_cost(target, &found, b);
    }
}

static void weave_piece(Weaver *weaver, int index)
{
    const TextureSettings *settings = weaver->settings;
    const Montage *montage = &weaver->montage;
    Objective objective = begin_piece(weaver, index);
    report_bands(weaver, true);
    Descent *descent = descent_new(objective, weaver->piece, montage->size);
    for (int iteration = 0; iteration <= settings->iterations; iteration++) {
        if (iteration)
            descent_step(descent);
        weaver->report->costs[iteration] += descent_cost(descent);
        size_t take = settings->keep ? iteration * settings->length : 0;
        if (settings->keep || iteration == settings->iterations)
            montage_add(montage, index, weaver->piece,
                        track(&weaver->output, weaver->channel) + take);
        double done = weaver->channel * montage->count + index +
                      (iteration + 1.0) / (settings->iterations + 1);
        progress_update(&weaver->progress, done / (weaver->output.channels * montage->count), NULL);
    }
    descent_free(descent);
    objective.free(objective.self);
    report_bands(weaver, false);
}

static void weave_channel(Weaver *weaver, const Tracks *input)
{
    int fade = (int)MIN(FADE * input->rate, input->length / 4.0);
    weaver->source = track(input, weaver->channel);
    weaver->source_length = input->length;
    weaver->period = input->length - fade;
    memcpy(weaver->cycle, weaver->source, input->length * sizeof(float));
    montage_close_loop(weaver->cycle, input->length, fade);
    if (weaver->settings->method == TEXTURE_MOMENTS)
        weaver->moments = moments_measure(weaver->settings->moments, weaver->cycle,
                                          (int)weaver->period, input->rate);
    weaver->random = (Random){weaver->settings->seed};
    for (int index = 0; index < weaver->montage.count; index++)
        weave_piece(weaver, index);
}

Tracks texture_make(const Tracks *input, const TextureSettings *settings, TextureReport *report)
{
    int rate = input->rate, margin = settings->method == TEXTURE_MOMENTS ? 0 : (int)(MARGIN * rate);
    size_t takes = settings->keep ? (size_t)settings->iterations + 1 : 1;
    *report = (TextureReport){.costs = NEW(double, settings->iterations + 1)};
    Weaver weaver = {
        .settings = settings,
        .report = report,
        .montage = montage_plan(settings->length, settings->loop, (int)(SHORTEST_PIECE * rate),
                                (int)(LONGEST_PIECE * rate), margin, (int)(FADE * rate)),
        .output = tracks_new(rate, input->channels, takes * settings->length),
        .progress = progress_start("Weaving"),
        .cycle = NEW(float, input->length),
    };
    weaver.fft = fft_new(weaver.montage.size);
    weaver.piece = NEW(float, weaver.montage.size);
    for (; weaver.channel < input->channels; weaver.channel++)
        weave_channel(&weaver, input);
    fft_free(weaver.fft);
    free(weaver.piece);
    free(weaver.cycle);
    return weaver.output;
}
