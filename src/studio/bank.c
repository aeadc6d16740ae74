#include "studio/bank.h"

#include <string.h>

#include "base/memory.h"
#include "studio/arithmetic.h"

#define LOWEST_MORLET_HZ 20.0
#define MORLET_REACH 4.0 /* deviations, where the gain is -70 dB */

Band band_new(BandDesign design, double seconds, int bins)
{
    Band band = {.hz = design.hz};
    band.first = (int)clamp((float)ceil(design.low * seconds), 1, (float)(bins - 1));
    band.width = MAX((int)MIN(design.high * seconds, bins - 1) - band.first + 1, 1);
    band.gains = NEW(float, band.width);
    /* Twice, for the negative frequencies that an analytic signal lacks. */
    for (int i = 0; i < band.width; i++)
        band.gains[i] = 2 * (float)design.response((band.first + i) / seconds, design.shape);

    /* Sizes with many twos in them transform fastest, and fewer distinct ones plan faster. */
    double units = MAX(design.oversampling * band.width / design.unit, 2);
    int step = MAX(power_of_two_above(units) / 8, 1);
    band.size = design.unit * step * (int)ceil(units / step);
    float complex *from = NEW(float complex, band.size), *to = NEW(float complex, band.size);
    band.forward = fft_plan_complex(band.size, from, to, FFTW_FORWARD);
    band.backward = fft_plan_complex(band.size, from, to, FFTW_BACKWARD);
    free(from);
    free(to);
    return band;
}

void band_free(Band *band)
{
    free(band->gains);
    fft_plan_free(band->forward);
    fft_plan_free(band->backward);
}

void band_extract(const Band *band, const float complex *spectrum, float complex *samples,
                  float complex *scratch)
{
    for (int i = 0; i < band->width; i++)
        scratch[i] = band->gains[i] * spectrum[band->first + i];
    memset(scratch + band->width, 0, (size_t)(band->size - band->width) * sizeof *scratch);
    fftwf_execute_dft(band->backward, scratch, samples);
}

void band_return(const Band *band, float complex *samples, float complex *spectrum,
                 float complex *scratch)
{
    fftwf_execute_dft(band->forward, samples, scratch);
    for (int i = 0; i < band->width; i++)
        spectrum[band->first + i] += band->gains[i] * scratch[i];
}

Bank *bank_new(int length, int rate)
{
    Bank *bank = NEW(Bank, 1);
    bank->seconds = (double)length / rate;
    bank->fft = fft_new(length);
    bank->gradient = NEW(float complex, length / 2 + 1);
    return bank;
}

void bank_free(Bank *bank)
{
    if (!bank)
        return;
    for (int b = 0; b < bank->count; b++)
        band_free(&bank->bands[b]);
    fft_free(bank->fft);
    free(bank->bands);
    free(bank->gradient);
    free(bank->samples);
    free(bank->scratch);
    free(bank);
}

void bank_add(Bank *bank, BandDesign design)
{
    /* The bin at half the rate has no phase, and stays out like the one at 0 Hz. */
    Band band = band_new(design, bank->seconds, (bank->fft->size + 1) / 2);
    bank->bands = memory_resize(bank->bands, (size_t)bank->count + 1, sizeof band);
    bank->bands[bank->count++] = band;
    if (band.size <= bank->room)
        return;
    free(bank->samples);
    free(bank->scratch);
    bank->room = band.size;
    bank->samples = NEW(float complex, band.size);
    bank->scratch = NEW(float complex, band.size);
}

void bank_take(Bank *bank, const float *signal)
{
    int size = bank->fft->size;
    float scale = 1 / (float)size;
    for (int i = 0; i < size; i++)
        bank->fft->time[i] = scale * signal[i];
    fft_forward(bank->fft);
    memset(bank->gradient, 0, (size_t)(size / 2 + 1) * sizeof *bank->gradient);
}

float complex *bank_extract(Bank *bank, int band)
{
    band_extract(&bank->bands[band], bank->fft->spectrum, bank->samples, bank->scratch);
    return bank->samples;
}

void bank_return(Bank *bank, int band)
{
    band_return(&bank->bands[band], bank->samples, bank->gradient, bank->scratch);
}

void bank_gradient(Bank *bank, float *gradient)
{
    int size = bank->fft->size;
    memcpy(bank->fft->spectrum, bank->gradient, (size_t)(size / 2 + 1) * sizeof *bank->gradient);
    fft_inverse(bank->fft);
    /* The inverse transform gives twice the real part, by adding each bin's mirror image. */
    float scale = 0.5f / (float)size;
    for (int i = 0; i < size; i++)
        gradient[i] = scale * bank->fft->time[i];
}

double morlet_response(double hz, const void *morlet)
{
    const Morlet *shape = morlet;
    double at = hz / shape->width, centre = shape->hz / shape->width;
    return exp(-(at - centre) * (at - centre) / 2) - exp(-(at * at + centre * centre) / 2);
}

BandDesign morlet_design(const Morlet *morlet, int unit)
{
    double reach = MORLET_REACH * morlet->width;
    return (BandDesign){
        morlet->hz, morlet->hz - reach, morlet->hz + reach, morlet_response, morlet, 1, unit};
}

Bank *bank_new_morlet(int length, int rate, int q, int unit)
{
    Bank *bank = bank_new(length, rate);
    /* The centres pass through 440 Hz, so that twelve to the octave are the semitones. */
    for (int step = (int)ceil(q * log2(LOWEST_MORLET_HZ / 440));; step++) {
        double hz = 440 * exp2((double)step / q);
        if (2 * hz >= rate)
            return bank;
        bank_add(bank, morlet_design(&(Morlet){hz, hz / (2 * q)}, unit));
    }
}
