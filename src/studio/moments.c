#include "studio/moments.h"

#include <string.h>

#include "base/memory.h"
#include "studio/arithmetic.h"
#include "studio/bank.h"

#define LOWEST_HZ 20.0
#define NARROW_ERBS 1.25 /* from one band's centre to the next */
#define WIDE_ERBS 10.0
#define FLOOR 1e-10 /* of the signal's power */
/* The mean of an envelope's fourth power is exact from twice the band's width. */
#define OVERSAMPLING 2.0

static const double paper_hz[] = {20, 1765, 10300};

/* Glasberg and Moore's scale of equivalent rectangular bandwidths. */
static double hz_to_erbs(double hz)
{
    return 21.4 * log10(1 + 0.00437 * hz);
}

static double erbs_to_hz(double erbs)
{
    return (pow(10, erbs / 21.4) - 1) / 0.00437;
}

/* Half a cosine on that scale. The powers of bands `reach` apart sum to 1. */
typedef struct {
    double centre, reach;
} Arch;

static double arch_response(double hz, const void *shape)
{
    const Arch *arch = shape;
    return cos(M_PI_2 * fmin(fabs(hz_to_erbs(hz) - arch->centre) / arch->reach, 1));
}

static void add_arch(Bank *bank, Arch arch)
{
    bank_add(bank, (BandDesign){erbs_to_hz(arch.centre), erbs_to_hz(arch.centre - arch.reach),
                                erbs_to_hz(arch.centre + arch.reach), arch_response, &arch,
                                OVERSAMPLING, 1});
}

static Bank *make_bank(MomentsKind kind, int length, int rate)
{
    Bank *bank = bank_new(length, rate);
    if (kind == MOMENTS_PAPER) {
        for (int b = 0; b < COUNT(paper_hz); b++)
            add_arch(bank, (Arch){hz_to_erbs(paper_hz[b]), NARROW_ERBS});
        return bank;
    }
    double lowest = hz_to_erbs(LOWEST_HZ), span = hz_to_erbs(rate / 2.0) - lowest;
    int narrow = (int)ceil(span / NARROW_ERBS), wide = (int)ceil(span / WIDE_ERBS);
    for (int b = 0; b <= narrow; b++)
        add_arch(bank, (Arch){lowest + span * b / narrow, span / narrow});
    for (int b = 1; b < wide; b++)
        add_arch(bank, (Arch){lowest + span * b / wide, span / wide});
    return bank;
}

static void measure_band(const float complex *samples, int size, double floor,
                         double raw[MOMENT_ORDERS])
{
    double sums[MOMENT_ORDERS] = {0};
    for (int i = 0; i < size; i++) {
        double power = power_of(samples[i]) + floor, envelope = sqrtf((float)power);
        sums[0] += envelope;
        sums[1] += power;
        sums[2] += power * envelope;
        sums[3] += power * power;
    }
    for (int k = 0; k < MOMENT_ORDERS; k++)
        raw[k] = sums[k] / size;
}

Moments moments_measure(MomentsKind kind, const float *signal, int length, int rate)
{
    Bank *bank = make_bank(kind, length, rate);
    Moments moments = {.kind = kind, .rate = rate, .count = bank->count, .floor = 1e-24};
    for (int i = 0; i < length; i++)
        moments.floor += FLOOR * signal[i] * signal[i] / length;
    bank_take(bank, signal);
    for (int b = 0; b < bank->count; b++) {
        moments.bands[b].hz = bank->bands[b].hz;
        measure_band(bank_extract(bank, b), bank->bands[b].size, moments.floor,
                     moments.bands[b].raw);
    }
    bank_free(bank);
    return moments;
}

/* Raw moments rise and fall together, so that a descent on them crawls. These combinations of their
 * logarithms vanish at the same point, but are nearly independent: level, spread, skew and
 * peakedness. */
static const double shape_of_logs[MOMENT_ORDERS][MOMENT_ORDERS] = {
    {0, 0.5, 0, 0}, {-2, 1, 0, 0}, {1, -2, 1, 0}, {0, 1, -2, 1}};

/* Returns a band's cost, and writes its derivative by the logarithm of each moment. */
static double compare(MomentsKind kind, const double *target, const double *found,
                      double slopes[MOMENT_ORDERS])
{
    memset(slopes, 0, MOMENT_ORDERS * sizeof *slopes);
    if (kind == MOMENTS_PAPER) {
        double ratio = found[2] / target[2];
        slopes[2] = 2 * (ratio - 1) * ratio;
        return (ratio - 1) * (ratio - 1);
    }
    double cost = 0;
    for (int row = 0; row < MOMENT_ORDERS; row++) {
        double miss = 0;
        for (int k = 0; k < MOMENT_ORDERS; k++)
            miss += shape_of_logs[row][k] * log(found[k] / target[k]);
        for (int k = 0; k < MOMENT_ORDERS; k++)
            slopes[k] += 2 * miss * shape_of_logs[row][k];
        cost += miss * miss;
    }
    return cost;
}

double moments_band_cost(const Moments *target, const Moments *found, int band)
{
    double slopes[MOMENT_ORDERS];
    return compare(target->kind, target->bands[band].raw, found->bands[band].raw, slopes);
}

typedef struct {
    Moments target;
    Bank *bank;
    float *weights; /* of each bin, for preconditioning */
} Imposer;

/* The gradient of the mean of |z|^k is k |z|^(k - 2) z / size. Envelopes are taken in units of
 * their RMS, so that the powers of a quiet band stay within a float's range. */
static void differentiate(float complex *samples, int size, float floor, const double *found,
                          const double *slopes)
{
    double rms = sqrt(found[1]);
    float terms[MOMENT_ORDERS], unit = (float)(1 / rms);
    for (int k = 0; k < MOMENT_ORDERS; k++)
        terms[k] = (float)((k + 1) * slopes[k] * pow(rms, k - 1) / (found[k] * size));
    for (int i = 0; i < size; i++) {
        float envelope = unit * sqrtf(power_of(samples[i]) + floor);
        samples[i] *= terms[0] / envelope + terms[1] + envelope * (terms[2] + envelope * terms[3]);
    }
}

static double evaluate(void *self, const float *signal, float *gradient)
{
    Imposer *imposer = self;
    const Moments *target = &imposer->target;
    Bank *bank = imposer->bank;
    double cost = 0;
    bank_take(bank, signal);
    for (int b = 0; b < bank->count; b++) {
        double found[MOMENT_ORDERS], slopes[MOMENT_ORDERS];
        float complex *samples = bank_extract(bank, b);
        measure_band(samples, bank->bands[b].size, target->floor, found);
        cost += compare(target->kind, target->bands[b].raw, found, slopes);
        differentiate(samples, bank->bands[b].size, (float)target->floor, found, slopes);
        bank_return(bank, b);
    }
    bank_gradient(bank, gradient);
    return cost;
}

static void precondition(void *self, float *gradient)
{
    Imposer *imposer = self;
    Fft *fft = imposer->bank->fft;
    memcpy(fft->time, gradient, (size_t)fft->size * sizeof *gradient);
    fft_forward(fft);
    for (int m = 0; m <= fft->size / 2; m++)
        fft->spectrum[m] *= imposer->weights[m];
    fft_inverse(fft);
    memcpy(gradient, fft->time, (size_t)fft->size * sizeof *gradient);
}

/* The cost curves in inverse proportion to a band's power. */
static float *weigh_bins(const Moments *target, const Bank *bank)
{
    int bins = bank->fft->size / 2 + 1;
    float *weights = NEW(float, bins), *curvature = NEW(float, bins);
    for (int b = 0; b < bank->count; b++) {
        const Band *band = &bank->bands[b];
        for (int i = 0; i < band->width; i++) {
            float share = band->gains[i] * band->gains[i];
            weights[band->first + i] += share;
            curvature[band->first + i] += share / (float)target->bands[b].raw[1];
        }
    }
    for (int m = 0; m < bins; m++)
        weights[m] = curvature[m] > 0 ? weights[m] / curvature[m] : 0;
    free(curvature);
    return weights;
}

static void release(void *self)
{
    Imposer *imposer = self;
    bank_free(imposer->bank);
    free(imposer->weights);
    free(imposer);
}

Objective moments_objective(const Moments *target, int length)
{
    Imposer *imposer = NEW(Imposer, 1);
    imposer->target = *target;
    imposer->bank = make_bank(target->kind, length, target->rate);
    imposer->weights = weigh_bins(target, imposer->bank);
    return (Objective){evaluate, precondition, NULL, release, imposer};
}
