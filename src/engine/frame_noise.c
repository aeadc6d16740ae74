#include "engine/frame_noise.h"

#include <string.h>

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "kernel/kernels.h"

#define LOWEST_HZ 15.0f /* noise under this is not heard, so it takes no share of the level */

static float if_audible(const NoiseSpectrum *noise, int region, float value)
{
    return noise->hz[region] >= LOWEST_HZ ? value : 0;
}

void frame_noise_place(NoiseSpectrum *noise, const float powers[NOISE_REGIONS], int shift,
                       float bin_hz)
{
    regions_centres(noise->hz);
    for (int region = 0; region < NOISE_REGIONS; region++)
        noise->hz[region] *= bin_hz;
    memcpy(noise->powers, powers, sizeof noise->powers);
    if (shift) {
        float magnitudes[2 * WHOLE_FRAME_BINS];
        regions_spread(powers, magnitudes + shift);
        memcpy(magnitudes, magnitudes + WHOLE_FRAME_BINS, (size_t)shift * sizeof(float));
        regions_gather(magnitudes, noise->powers);
    }
}

void frame_noise_breath(const NoiseSpectrum *noise, const float tones[WHOLE_FRAME_BINS],
                        float amplitudes[NOISE_REGIONS])
{
    regions_gather(tones, amplitudes);
    for (int region = 0; region < NOISE_REGIONS; region++)
        amplitudes[region] =
            if_audible(noise, region, sqrtf(amplitudes[region] + noise->powers[region]));
}

void frame_noise_to_partials(const NoiseSpectrum *noise, Partials *partials, float *numbers)
{
    size_t size = (size_t)partials->count * sizeof(float);
    memmove(partials->hz + NOISE_REGIONS, partials->hz, size);
    memmove(partials->amplitudes + NOISE_REGIONS, partials->amplitudes, size);
    memmove(numbers + NOISE_REGIONS, numbers, size);
    partials->count += NOISE_REGIONS;
    for (int region = 0; region < NOISE_REGIONS; region++) {
        partials->hz[region] = noise->hz[region];
        partials->amplitudes[region] =
            if_audible(noise, region, sqrtf(noise->powers[region] / HANN_BANDWIDTH));
        numbers[region] = MAX(noise->hz[region] / partials->pitch, 1);
    }
}

void frame_noise_from_partials(NoiseSpectrum *noise, Partials *partials)
{
    /* The list may have lost an inaudible end. */
    for (int region = 0; region < NOISE_REGIONS; region++) {
        float amplitude = region < partials->count ? partials->amplitudes[region] : 0;
        noise->powers[region] = amplitude * amplitude / 2;
    }
    partials->count = MAX(partials->count - NOISE_REGIONS, 0);
    size_t size = (size_t)partials->count * sizeof(float);
    memmove(partials->hz, partials->hz + NOISE_REGIONS, size);
    memmove(partials->amplitudes, partials->amplitudes + NOISE_REGIONS, size);
}

void frame_noise_add(NoiseSpectrum *noise, const float amplitudes[NOISE_REGIONS], float rms)
{
    float scale = rms * rms / (kernels()->extent(amplitudes, NOISE_REGIONS).energy + 1e-20f);
    for (int region = 0; region < NOISE_REGIONS; region++)
        noise->powers[region] += scale * amplitudes[region] * amplitudes[region];
}
