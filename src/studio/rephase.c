#include "studio/rephase.h"

#include <string.h>

#include "base/memory.h"
#include "studio/arithmetic.h"

/* Phase is integrated on a mix whose channels are turned apart by this much in all, so that
 * neither opposite nor quadrature channels cancel. */
#define SPREAD_TURNS 0.19

typedef struct {
    const Tracks *input;
    Stft *stft;
    Phase *phase;
    int lead;               /* samples by which the integrator's input is ahead of its output */
    float complex *weights; /* of each channel in the mix */
    float complex *newest, *waiting, *rebuilt;
    float *magnitudes;
} Rephaser;

static float complex mix(const Rephaser *rephaser, const float complex *spectra, int bin)
{
    float complex sum = 0;
    for (int c = 0; c < rephaser->input->channels; c++)
        sum += times(rephaser->weights[c], spectra[c * rephaser->stft->bins + bin]);
    return sum;
}

static void make(void *maker, ptrdiff_t centre, float complex *spectra)
{
    Rephaser *rephaser = maker;
    int bins = rephaser->stft->bins, values = bins * rephaser->input->channels;
    frames_analyse(rephaser->stft, rephaser->input, centre + rephaser->lead, rephaser->newest);
    for (int m = 0; m < bins; m++)
        rephaser->magnitudes[m] = sqrtf(power_of(mix(rephaser, rephaser->newest, m)));
    phase_process(rephaser->phase, rephaser->magnitudes, rephaser->rebuilt);

    const float complex *current = rephaser->lead ? rephaser->waiting : rephaser->newest;
    for (int m = 0; m < bins; m++) {
        float complex turn =
            direction(times(rephaser->rebuilt[m], conjf(mix(rephaser, current, m))));
        for (int at = m; at < values; at += bins)
            spectra[at] = times(current[at], turn);
    }
    memcpy(rephaser->waiting, rephaser->newest, values * sizeof *spectra);
}

Tracks rephase(const Tracks *input, int size, Phasing phasing)
{
    int hop = size / 4, bins = size / 2 + 1, channels = input->channels;
    Rephaser rephaser = {
        .input = input,
        .stft = stft_new(size),
        .phase = phase_new(size, hop, phasing.look_ahead, phasing.method),
        .lead = phasing.look_ahead ? hop : 0,
        .weights = NEW(float complex, channels),
        .newest = NEW(float complex, bins *channels),
        .waiting = NEW(float complex, bins *channels),
        .rebuilt = NEW(float complex, round_up(bins, 16)),
        .magnitudes = NEW(float, bins),
    };
    for (int c = 0; c < channels; c++)
        rephaser.weights[c] = turned(SPREAD_TURNS * c / MAX(channels - 1, 1));

    Tracks output = tracks_new(input->rate, channels, input->length);
    frames_render(&(Frames){"Rebuilding", size, hop, make, &rephaser}, phasing.iterations, &output);
    stft_free(rephaser.stft);
    phase_free(rephaser.phase);
    free(rephaser.weights);
    free(rephaser.newest);
    free(rephaser.waiting);
    free(rephaser.rebuilt);
    free(rephaser.magnitudes);
    return output;
}
