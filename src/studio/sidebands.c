#include "studio/sidebands.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "studio/arithmetic.h"
#include "studio/harmonic_wavelets.h"

#define TAPER 0.25 /* of the note, at each end */
#define FADE_SECONDS 0.02
#define PASSBAND 0.45 /* of the rate: what the resampler leaves untouched */

enum { MOST_LEVELS = 10, LEAST_LEVELS = 3, LEAST_COEFFICIENTS = 24 };

/* Room for the periods at a size that transforms quickly. */
static WaveletShape shape_for(double period, double periods, int levels)
{
    int unit = 2 << levels;
    return (WaveletShape){fast_size(period), unit * fast_size(periods / unit), levels};
}

/* Raised cosines, each of which keeps 3/8 of the energy under it. */
static void fade_ends(float *samples, size_t length, size_t fade)
{
    for (size_t i = 0; i < fade; i++) {
        float gain = (float)(0.5 - 0.5 * cos(M_PI * (double)i / (double)fade));
        samples[i] *= gain;
        samples[length - 1 - i] *= gain;
    }
}

typedef struct {
    double across, up,
        both; /* the variances of the level and the logarithm, and their covariance */
    double mean_level, mean_log;
} Scatter;

/* Each level counts `decay` times as much as the one before. */
static Scatter scatter_of(const double *logs, int levels, double decay)
{
    Scatter scatter = {0};
    double total = 0;
    for (int n = 1; n <= levels; n++) {
        total += pow(decay, n);
        scatter.mean_level += pow(decay, n) * n;
        scatter.mean_log += pow(decay, n) * logs[n];
    }
    scatter.mean_level /= total;
    scatter.mean_log /= total;
    for (int n = 1; n <= levels; n++) {
        double across = n - scatter.mean_level, up = logs[n] - scatter.mean_log;
        scatter.across += pow(decay, n) * across * across;
        scatter.up += pow(decay, n) * up * up;
        scatter.both += pow(decay, n) * across * up;
    }
    return scatter;
}

/* The paper's equation 16. Levels count by their number of coefficients, as each has half those of
 * the one before, and a variance that is so much less certain. */
static Sideband regress(WaveletShape shape, float *values, int band, double to_power)
{
    double logs[MOST_LEVELS + 1];
    for (int n = 1; n <= shape.levels; n++) {
        double energy = sum_of_squares(wavelets_level(shape, values, band, n), shape.periods >> n);
        /* The logarithm of a mean of N squares is 1 / N too low on average. */
        logs[n] = log2(energy * to_power + 1e-30) + n + M_LOG2E / (shape.periods >> n);
    }
    Scatter fit = scatter_of(logs, shape.levels, 0.5), plain = scatter_of(logs, shape.levels, 1);
    double gamma = fit.both / fit.across;
    return (Sideband){gamma, exp2((fit.mean_log - gamma * fit.mean_level) / 2),
                      plain.both / sqrt(plain.across * plain.up + 1e-30)};
}

static double deviation_at(Sideband side, int level)
{
    return side.scale * exp2(side.gamma * level / 2);
}

/* Nearer the partial than was measured, a sideband is taken to stay as dense as its last level. */
static double residue_power(Sideband side, int levels)
{
    return pow(deviation_at(side, levels), 2) * exp2(-levels);
}

static double sideband_power(Sideband side, int levels)
{
    double power = residue_power(side, levels);
    for (int n = 1; n <= levels; n++)
        power += pow(deviation_at(side, n), 2) * exp2(-n);
    return power;
}

static Partial measure_partial(WaveletShape shape, float *values, int number, double to_power)
{
    Partial partial = {0};
    double steady = 0, modelled = 0;
    for (int side = 0; side < 2; side++) {
        int band = 2 * number - 1 + side;
        const float *residue = wavelets_residue(shape, values, band);
        partial.side[side] = regress(shape, values, band, to_power);
        partial.power += to_power * sum_of_squares(residue, shape.periods);
        steady += to_power * sum_of_squares(residue, shape.periods >> shape.levels) -
                  residue_power(partial.side[side], shape.levels);
        modelled += sideband_power(partial.side[side], shape.levels);
    }
    /* Whatever the lines leave unexplained goes to the partial, which so keeps its loudness. */
    partial.sigma = sqrt(2 * fmax(fmax(steady, partial.power - modelled), 0));
    return partial;
}

/* The note is resampled to a period of whole samples, and tapered so that its ends do not spread
 * the partials over their sidebands. */
Sidebands sidebands_measure(const Tracks *sound, SteadyNote note)
{
    double period = sound->rate / note.hz, periods = (double)note.length / period;
    int levels =
        (int)clamp(floorf(log2f((float)periods / LEAST_COEFFICIENTS)), LEAST_LEVELS, MOST_LEVELS);
    WaveletShape shape = shape_for(period, periods, levels);
    Tracks part = {sound->rate, 1, note.length, sound->samples + note.start};
    Tracks whole = tracks_at_speed(&part, period / shape.bands);

    size_t size = (size_t)shape.bands * shape.periods, length = MIN(whole.length, size);
    float *values = NEW(float, size);
    memcpy(values, whole.samples, length * sizeof *values);
    fade_ends(values, length, (size_t)(TAPER * (double)length));
    wavelets_analyse(shape, values);

    Sidebands sidebands = {note.hz, levels, MAX((int)(PASSBAND * period - 0.5), 1), NULL};
    sidebands.partials = NEW(Partial, sidebands.count);
    for (int k = 0; k < sidebands.count; k++)
        sidebands.partials[k] =
            measure_partial(shape, values, k + 1, 1 / ((1 - 1.25 * TAPER) * (double)length));
    free(values);
    free(whole.samples);
    return sidebands;
}

static void draw_coefficients(const Sidebands *sidebands, WaveletShape shape, float *values,
                              Random *random)
{
    for (int band = 1; band <= 2 * sidebands->count; band++) {
        Sideband side = sidebands->partials[(band - 1) / 2].side[(band - 1) % 2];
        for (int n = 1; n <= shape.levels; n++) {
            float deviation = (float)(deviation_at(side, n) * sqrt(shape.bands));
            float *level = wavelets_level(shape, values, band, n);
            int count = shape.periods >> n;
            for (int i = n < shape.levels ? 0 : -count; i < count;
                 i++) /* the residue comes first */
                level[i] = deviation * random_normal(random);
        }
    }
}

static void add_partials(const Sidebands *sidebands, WaveletShape shape, float *values,
                         Random *random)
{
    float *cycle = NEW(float, shape.bands);
    for (int k = 0; k < sidebands->count; k++) {
        double start = random_uniform(random);
        for (int i = 0; i < shape.bands; i++)
            cycle[i] += (float)(sidebands->partials[k].sigma *
                                sin(TAU * (start + (k + 1.0) * i / shape.bands)));
    }
    for (size_t i = 0; i < (size_t)shape.bands * shape.periods; i++)
        values[i] += cycle[i % shape.bands];
    free(cycle);
}

Tracks sidebands_play(const Sidebands *sidebands, int rate, size_t length, Random random)
{
    double period = rate / sidebands->hz;
    WaveletShape shape = shape_for(period, (double)length / period + 1, sidebands->levels);
    Tracks whole = tracks_new(rate, 1, (size_t)shape.bands * shape.periods);
    draw_coefficients(sidebands, shape, whole.samples, &random);
    wavelets_synthesise(shape, whole.samples);
    add_partials(sidebands, shape, whole.samples, &random);

    Tracks note = tracks_at_speed(&whole, shape.bands / period);
    free(whole.samples);
    tracks_cut(&note, length);
    fade_ends(note.samples, length, MIN((size_t)(FADE_SECONDS * rate), length / 2));
    return note;
}

ShimmerFit sidebands_as_shimmer(const Sidebands *sidebands)
{
    double steady = 1e-30, wandering = 1e-30, slope = 0;
    for (int k = 0; k < sidebands->count; k++) {
        const Partial *partial = &sidebands->partials[k];
        steady += partial->sigma * partial->sigma / 2;
        for (int side = 0; side < 2; side++) {
            double power = sideband_power(partial->side[side], sidebands->levels);
            wandering += power;
            slope += power * partial->side[side].gamma;
        }
    }
    /* The instrument's sidebands have half of `shimmer` times a partial's RMS. */
    return (ShimmerFit){2 * sqrt(wandering / steady), slope / wandering};
}
