#include "follow/spectra.h"

#include <string.h>

#include "follow/stream.h"

#define LOWEST_HZ 38.f /* under the lowest tracked pitch; bounds how far back a period reaches */

Spectra *spectra_new(int rate, int window)
{
    Spectra *spectra = NEW(Spectra, 1);
    int bins = window / 2 + 1;
    *spectra = (Spectra){{bins, (float)rate / (float)window},
                         .power = NEW(float, bins),
                         .noise = NEW(float, bins),
                         .stft = stft_new(window),
                         .earlier = NEW(float complex, bins)};
    return spectra;
}

void spectra_free(Spectra *spectra)
{
    if (!spectra)
        return;
    stft_free(spectra->stft);
    free(spectra->power);
    free(spectra->noise);
    free(spectra->earlier);
    free(spectra);
}

static float period_of(const Spectra *spectra, float hz)
{
    return spectra->grid.spacing * (float)spectra->stft->size / MAX(hz, LOWEST_HZ);
}

int spectra_reach(const Spectra *spectra)
{
    return spectra->stft->size + (int)period_of(spectra, LOWEST_HZ) + 1;
}

static const float complex *transform(Stft *stft, const float *end)
{
    return stft_analyse(stft, end - stft->size, stft->size, stft->size / 2);
}

/* Subtracting the sound of one period earlier cancels the partials and doubles the noise's power,
 * even in a window too short to show the gaps between them. */
static void cancel_partials(Spectra *spectra, const float complex *spectrum, float fraction)
{
    int bins = spectra->grid.bins;

    spectrum_power(spectra->earlier, bins, spectra->noise);
    float earlier = sum_of(spectra->noise, bins) + 1e-25f;
    float complex turn = cexpf(-I * (float)TAU * fraction / (float)spectra->stft->size);
    float complex factor = sqrtf(spectra->whole_power) / sqrtf(earlier); /* a swell is not noise */
    for (int m = 0; m < bins; m++, factor *= turn)
        spectra->earlier[m] = (spectrum[m] - factor * spectra->earlier[m]) * (float)M_SQRT1_2;
    spectrum_power(spectra->earlier, bins, spectra->noise);
}

void spectra_analyse(Spectra *spectra, const float *end, float hz)
{
    int bins = spectra->grid.bins;
    float period = period_of(spectra, hz), whole = roundf(period);
    spectra->hz = hz;
    if (hz > 0)
        memcpy(spectra->earlier, transform(spectra->stft, end - (int)whole),
               bins * sizeof(float complex));
    const float complex *spectrum = transform(spectra->stft, end);
    spectrum_power(spectrum, bins, spectra->power);
    spectra->whole_power = sum_of(spectra->power, bins);
    if (hz > 0)
        cancel_partials(spectra, spectrum, period - whole);
    else
        memcpy(spectra->noise, spectra->power, bins * sizeof(float));
}
