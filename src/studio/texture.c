#include "studio/texture.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/random.h"
#include "dsp/fft.h"
#include "studio/arithmetic.h"
#include "studio/equaliser.h"
#include "studio/montage.h"
#include "studio/scalogram.h"

#define SHORTEST_PIECE 1.0 /* seconds */
#define LONGEST_PIECE 20.0
#define MARGIN 0.1 /* between what is heard of a piece and the join of its own two ends */
#define FADE 0.05
#define EQUALISING 0.85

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
    float *piece, *target;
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

static Objective objective_for(const Weaver *weaver, const float *target)
{
    const TextureSettings *settings = weaver->settings;
    int size = weaver->montage.size, rate = weaver->output.rate;
    if (settings->method == TEXTURE_MOMENTS)
        return moments_objective(&weaver->moments, size);
    if (settings->method == TEXTURE_SCALOGRAM)
        return scalogram_objective(target, size, rate, settings->scattering.q);
    return scattering_objective(target, size, rate, settings->scattering);
}

/* Fills in the piece's starting noise, and the part of the input that it should come to match. */
static void begin_piece(Weaver *weaver, int index)
{
    const TextureSettings *settings = weaver->settings;
    int size = weaver->montage.size;
    if (settings->method == TEXTURE_MOMENTS) {
        fold_source(weaver);
    } else {
        for (int i = 0; i < size; i++)
            weaver->target[i] = source_at(weaver, montage_start(&weaver->montage, index) + i);
        memcpy(weaver->fft->time, weaver->target, (size_t)size * sizeof(float));
    }
    (settings->moments == MOMENTS_PAPER ? whiten : scramble)(weaver);
}

static void report_piece(Weaver *weaver, bool first)
{
    TextureReport *report = weaver->report;
    Objective plain = objective_for(weaver, weaver->target);
    *(first ? &report->first : &report->last) +=
        plain.evaluate(plain.self, weaver->piece, weaver->fft->time);
    plain.free(plain.self);
    if (weaver->settings->method != TEXTURE_MOMENTS)
        return;
    const Moments *target = &weaver->moments;
    Moments found =
        moments_measure(target->kind, weaver->piece, weaver->montage.size, target->rate);
    report->band_count = target->count;
    for (int b = 0; b < target->count; b++) {
        report->bands[b].hz = target->bands[b].hz;
        *(first ? &report->bands[b].first : &report->bands[b].last) +=
            moments_band_cost(target, &found, b);
    }
}

static void show_progress(Weaver *weaver, int index, int iteration)
{
    int count = weaver->montage.count;
    double pieces =
        weaver->channel * count + index + (iteration + 1.0) / (weaver->settings->iterations + 1);
    progress_update(&weaver->progress, pieces / (weaver->output.channels * count), NULL);
}

/* Scattering compares neighbouring bands, so a loud one's gradient would tear holes in a quiet one.
 * It therefore descends on an equalised copy of the target and the piece. */
static void weave_piece(Weaver *weaver, int index)
{
    const TextureSettings *settings = weaver->settings;
    int size = weaver->montage.size;
    Equaliser *equaliser = equaliser_new(weaver->target, size,
                                         settings->method == TEXTURE_SCATTERING ? EQUALISING : 0);
    float *signal = NEW(float, size), *output = track(&weaver->output, weaver->channel);
    equaliser_apply(equaliser, weaver->target, signal);
    Objective objective = objective_for(weaver, signal);
    equaliser_apply(equaliser, weaver->piece, signal);
    Descent *descent = descent_new(objective, signal, size);
    for (int iteration = 0; iteration <= settings->iterations; iteration++) {
        if (iteration)
            descent_step(descent);
        weaver->report->costs[iteration] += descent_cost(descent);
        if (settings->keep || iteration == settings->iterations) {
            equaliser_undo(equaliser, signal, weaver->piece);
            montage_add(&weaver->montage, index, weaver->piece,
                        output + (settings->keep ? iteration * settings->length : 0));
        }
        show_progress(weaver, index, iteration);
    }
    descent_free(descent);
    objective.free(objective.self);
    equaliser_free(equaliser);
    free(signal);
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
    for (int index = 0; index < weaver->montage.count; index++) {
        begin_piece(weaver, index);
        report_piece(weaver, true);
        weave_piece(weaver, index);
        report_piece(weaver, false);
    }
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
    weaver.target = NEW(float, weaver.montage.size);
    for (; weaver.channel < input->channels; weaver.channel++)
        weave_channel(&weaver, input);
    fft_free(weaver.fft);
    free(weaver.piece);
    free(weaver.target);
    free(weaver.cycle);
    return weaver.output;
}
