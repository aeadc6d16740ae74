#include "studio/scattering.h"

#include <stdbool.h>
#include <string.h>

#include "base/memory.h"
#include "studio/arithmetic.h"
#include "studio/average.h"
#include "studio/bank.h"

#define FASTEST_HZ 384.0 /* rates run down from here by octaves, through 6 Hz, to 1 / (2 T) */
#define WIDTH 0.35       /* a second-order wavelet's deviation, over its centre */
#define FINEST (1.0 / 3) /* cycles per band; scales run down from here by octaves */
#define COARSEST 0.24    /* cycles per octave */
#define REACH 3.0        /* deviations of a kernel along frequency */

enum { MOST_KERNELS = 24, FIRST_ORDER_STEPS = 6, RATE_STEPS = 3 };

/* A wavelet along log-frequency, applied at every `stride`th band. */
typedef struct {
    Slope slope;
    int reach, stride;
    float complex *taps; /* from -reach to reach */
} Kernel;

/* A wavelet along time, applied to the bands that are wide enough to move at its rate. */
typedef struct {
    Band band;
    Average average;
    int lowest;
    float complex *rows, *gradients; /* of every band from the lowest */
} Rate;

typedef struct {
    Bank *bank;
    int frames, bins; /* of the averages, and of the envelopes' spectra as far as rates reach */
    int rate_count, kernel_count;
    int active;         /* the rates that count so far, from the slowest */
    size_t first_order; /* where its coefficients start */
    Rate rates[SCATTERING_MAX_RATES];
    Kernel kernels[MOST_KERNELS];
    Average *averages;                  /* for each band */
    float complex *subbands;            /* all bands' samples, one after the other */
    float complex *spectra, *gradients; /* of each band's envelope */
    float complex *row, *scratch;
    float *envelope, *misses;
    /* The first pass records the target's coefficients; later ones meet them in the same order. */
    float *wanted;
    size_t recorded, next;
    bool recording;
    Modulations modulations;
} Scattering;

static Kernel kernel_new(double cycles, double width, Slope slope)
{
    double deviation = 1 / (TAU * width);
    Kernel kernel = {slope, (int)ceil(REACH * deviation), MAX((int)(2 * deviation), 1), NULL};
    kernel.taps = NEW(float complex, 2 * kernel.reach + 1);
    double total = 0, mean = 0;
    for (int j = -kernel.reach; j <= kernel.reach; j++) {
        double bell = exp(-j * j / (2 * deviation * deviation));
        total += bell;
        mean += slope == SLOPE_LEVEL ? 0 : bell * cos(TAU * cycles * j);
    }
    for (int j = -kernel.reach; j <= kernel.reach; j++) {
        float bell = (float)(exp(-j * j / (2 * deviation * deviation)) / total);
        kernel.taps[j + kernel.reach] = bell * (turned(cycles * j) - (float)(mean / total));
    }
    return kernel;
}

/* A rising ripple's phase falls from band to band as it grows with time. */
static void add_kernels(Scattering *self, int q)
{
    double cycles = FINEST;
    for (int octave = 0; FINEST * q >= ldexp(COARSEST, octave); octave++) {
        cycles = ldexp(FINEST, -octave);
        self->kernels[self->kernel_count++] = kernel_new(cycles, WIDTH * cycles, SLOPE_RISING);
        self->kernels[self->kernel_count++] = kernel_new(-cycles, WIDTH * cycles, SLOPE_FALLING);
    }
    self->kernels[self->kernel_count++] = kernel_new(0, WIDTH * cycles, SLOPE_LEVEL);
}

static void add_rates(Scattering *self, double seconds)
{
    const Bank *bank = self->bank;
    for (int octave = (int)log2(2 * seconds * FASTEST_HZ); octave >= 0; octave--) {
        double hz = ldexp(FASTEST_HZ, -octave);
        int lowest = 0;
        while (lowest < bank->count && bank->bands[lowest].width < 2 * hz * bank->seconds)
            lowest++;
        if (lowest == bank->count)
            return;
        Rate *rate = &self->rates[self->rate_count++];
        BandDesign design = morlet_design(&(Morlet){hz, WIDTH * hz}, self->frames);
        rate->band = band_new(design, bank->seconds, bank->room);
        rate->average = average_new(rate->band.size, self->frames);
        rate->lowest = lowest;
        rate->rows = NEW(float complex, (size_t)rate->band.size *(bank->count - lowest));
        rate->gradients = NEW(float complex, (size_t)rate->band.size *(bank->count - lowest));
        self->bins = rate->band.first + rate->band.width;
    }
}

/* Averages `envelope` and compares it with the target's, or records it. Returns the cost, which
 * while recording is the energy, and leaves its gradient in `envelope`. */
static double compare(Scattering *self, const Average *average, float weight)
{
    int frames = self->frames;
    average_apply(average, self->envelope, self->misses);
    if (self->recording && self->next + frames > self->recorded) {
        self->recorded = 2 * (self->next + frames);
        self->wanted = memory_resize(self->wanted, self->recorded, sizeof(float));
    }
    float *wanted = self->wanted + self->next;
    self->next += (size_t)frames;
    if (self->recording)
        memcpy(wanted, self->misses, (size_t)frames * sizeof *wanted);

    double cost = 0;
    for (int k = 0; k < frames; k++) {
        float miss = self->misses[k] - (self->recording ? 0 : wanted[k]);
        cost += (double)miss * miss;
        self->misses[k] = 2 * weight * miss / (float)frames;
    }
    average_return(average, self->misses, self->envelope);
    return weight * cost / frames;
}

/* The bins of a band's envelope that lie under half its own rate and within the rates' reach. */
static int envelope_bins(const Scattering *self, const Band *band)
{
    return MIN(self->bins, band->size / 2);
}

/* Keeps every band's samples and the spectrum of its envelope. */
static void find_envelopes(Scattering *self)
{
    Bank *bank = self->bank;
    float complex *kept = self->subbands;
    for (int b = 0; b < bank->count; kept += bank->bands[b++].size) {
        const Band *band = &bank->bands[b];
        memcpy(kept, bank_extract(bank, b), (size_t)band->size * sizeof *kept);
        for (int i = 0; i < band->size; i++)
            self->row[i] = modulus(kept[i]) / (float)band->size;
        fftwf_execute_dft(band->forward, self->row, self->scratch);
        memcpy(self->spectra + (size_t)b * self->bins, self->scratch,
               (size_t)envelope_bins(self, band) * sizeof *kept);
    }
}

static void add_scaled(float complex *restrict to, const float complex *restrict from,
                       float complex factor, int size)
{
    for (int i = 0; i < size; i++)
        to[i] += times(factor, from[i]);
}

/* The cost of one rate and kernel around one band, whose gradient it adds to the rate's. */
static double scatter_path(Scattering *self, Rate *rate, const Kernel *kernel, int centre)
{
    int size = rate->band.size, rows = self->bank->count - rate->lowest;
    int first = MAX(centre - kernel->reach, 0), last = MIN(centre + kernel->reach, rows - 1);
    const float complex *taps = kernel->taps + kernel->reach;
    float complex *row = memset(self->row, 0, (size_t)size * sizeof *row);
    for (int r = first; r <= last; r++)
        add_scaled(row, rate->rows + (size_t)r * size, taps[r - centre], size);
    for (int i = 0; i < size; i++)
        self->envelope[i] = modulus(row[i]);
    /* The weight makes up for the bands skipped, and halves an amplitude's square to a power. */
    double cost = compare(self, &rate->average, (float)kernel->stride / 2);
    for (int i = 0; i < size; i++)
        row[i] *= self->envelope[i] / modulus(row[i]);
    for (int r = first; r <= last; r++)
        add_scaled(rate->gradients + (size_t)r * size, row, conjf(taps[r - centre]), size);
    return cost;
}

static double scatter_rate(Scattering *self, Rate *rate, double costs[SLOPES])
{
    int rows = self->bank->count - rate->lowest;
    size_t size = (size_t)rate->band.size, lowest = (size_t)rate->lowest;
    for (int r = 0; r < rows; r++) {
        band_extract(&rate->band, self->spectra + (lowest + r) * self->bins, self->row,
                     self->scratch);
        memcpy(rate->rows + r * size, self->row, size * sizeof *self->row);
    }
    memset(rate->gradients, 0, rows * size * sizeof *rate->gradients);
    memset(costs, 0, SLOPES * sizeof *costs);
    for (const Kernel *kernel = self->kernels; kernel < self->kernels + self->kernel_count;
         kernel++)
        for (int centre = (rows - 1) % kernel->stride / 2; centre < rows; centre += kernel->stride)
            costs[kernel->slope] += scatter_path(self, rate, kernel, centre);
    for (int r = 0; r < rows; r++) {
        memcpy(self->row, rate->gradients + r * size, size * sizeof *self->row);
        band_return(&rate->band, self->row, self->gradients + (lowest + r) * self->bins,
                    self->scratch);
    }
    return costs[SLOPE_RISING] + costs[SLOPE_FALLING] + costs[SLOPE_LEVEL];
}

/* The first order's cost in one band. Its gradient and the second order's go back to the bank. */
static double finish_band(Scattering *self, int b, const float complex *samples)
{
    Bank *bank = self->bank;
    const Band *band = &bank->bands[b];
    for (int i = 0; i < band->size; i++)
        self->envelope[i] = modulus(samples[i]);
    double cost = compare(self, &self->averages[b], 1);

    memset(self->scratch, 0, (size_t)band->size * sizeof *samples);
    memcpy(self->scratch, self->gradients + (size_t)b * self->bins,
           (size_t)envelope_bins(self, band) * sizeof *samples);
    fftwf_execute_dft(band->backward, self->scratch, self->row);
    for (int i = 0; i < band->size; i++) {
        float slope = self->envelope[i] + crealf(self->row[i]) / (float)band->size;
        bank->samples[i] = samples[i] * (slope / modulus(samples[i]));
    }
    bank_return(bank, b);
    return cost;
}

static double evaluate(void *scattering, const float *signal, float *gradient)
{
    Scattering *self = scattering;
    Bank *bank = self->bank;
    double cost = 0;
    self->next = 0;
    bank_take(bank, signal);
    find_envelopes(self);
    memset(self->gradients, 0, (size_t)bank->count * self->bins * sizeof *self->gradients);
    for (int r = 0; r < self->active; r++)
        cost += scatter_rate(self, &self->rates[r], self->modulations.rates[r].energy);
    if (self->recording)
        self->first_order = self->next;
    self->next = self->first_order;
    const float complex *samples = self->subbands;
    for (int b = 0; b < bank->count; samples += bank->bands[b++].size)
        cost += finish_band(self, b, samples);
    bank_gradient(bank, gradient);
    return cost;
}

/* From coarse to fine: the first order alone, then a rate at a time. Started together, the rates
 * settle on ripples that are out of step with each other, and a chirp breaks into several. */
static bool stage(void *scattering, int iteration)
{
    Scattering *self = scattering;
    int before = self->active, since = iteration - FIRST_ORDER_STEPS;
    self->active = since < 0 ? 0 : MIN(1 + since / RATE_STEPS, self->rate_count);
    return self->active != before;
}

static void allocate(Scattering *self)
{
    const Bank *bank = self->bank;
    size_t total = 0;
    int room = bank->room;
    self->averages = NEW(Average, bank->count);
    for (int b = 0; b < bank->count; b++) {
        self->averages[b] = average_new(bank->bands[b].size, self->frames);
        total += (size_t)bank->bands[b].size;
    }
    for (int r = 0; r < self->rate_count; r++)
        room = MAX(self->rates[r].band.size, room);
    self->subbands = NEW(float complex, total);
    self->spectra = NEW(float complex, (size_t)bank->count * self->bins);
    self->gradients = NEW(float complex, (size_t)bank->count * self->bins);
    self->row = NEW(float complex, room);
    self->scratch = NEW(float complex, room);
    self->envelope = NEW(float, room);
    self->misses = NEW(float, self->frames);
}

static void release(void *scattering)
{
    Scattering *self = scattering;
    for (int r = 0; r < self->rate_count; r++) {
        band_free(&self->rates[r].band);
        average_free(&self->rates[r].average);
        free(self->rates[r].rows);
        free(self->rates[r].gradients);
    }
    for (int k = 0; k < self->kernel_count; k++)
        free(self->kernels[k].taps);
    for (int b = 0; b < self->bank->count; b++)
        average_free(&self->averages[b]);
    bank_free(self->bank);
    void *blocks[] = {self->averages, self->subbands, self->spectra, self->gradients, self->row,
                      self->scratch,  self->envelope, self->misses,  self->wanted,    self};
    for (int i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
}

Objective scattering_objective(const float *target, int length, int rate,
                               ScatteringSettings settings)
{
    Scattering *self = NEW(Scattering, 1);
    self->frames = fast_size(MAX(AVERAGE_OVERLAP / 2.0 * length / rate / settings.seconds, 1));
    self->bank = bank_new_morlet(length, rate, settings.q, self->frames);
    add_rates(self, settings.seconds);
    add_kernels(self, settings.q);
    allocate(self);

    float *unused = NEW(float, length);
    self->active = self->rate_count;
    self->recording = true;
    evaluate(self, target, unused);
    self->recording = false;
    free(unused);
    return (Objective){evaluate, NULL, stage, release, self};
}

Modulations scattering_modulations(const float *signal, int length, int rate,
                                   ScatteringSettings settings)
{
    Scattering *self = scattering_objective(signal, length, rate, settings).self;
    Modulations modulations = self->modulations;
    modulations.count = self->rate_count;
    for (int r = 0; r < self->rate_count; r++)
        modulations.rates[r].hz = self->rates[r].band.hz;
    release(self);
    return modulations;
}
