#include "train/source/tone_peaks.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"
#include "train/order.h"
#include "train/source/recorded.h"

enum {
    LONGEST_FRAME = 16384, /* parts the partials of the piano's lowest key */
    SHORTEST_FRAME = 4096,
    FLOOR_STEP = 8, /* bins between estimates of the noise floor */
};

#define LOWEST_HZ 24.0f
#define HIGHEST_HZ 16000.0f
#define RUMBLE_HZ 70.0f   /* the ear, and so the weight, falls away under this */
#define PEAK_WIDTH 0.018f /* either side, as a share of the frequency: holds a vibrato */
#define FLOOR_WIDTH 0.15f /* the same for the stretch whose lower quartile is the noise floor */
#define FLOOR_LEAST_HZ 90.0f
#define FAINT_DB 12.0f /* over the floor: noise reaches this by chance */
#define CLEAR_DB 24.0f
#define RANGE_DB 55.0f       /* under the strongest peak */
#define WEIGHT_EXPONENT 0.3f /* on power; lower values give the weak partials more say */

typedef struct {
    int bins;
    float bin_hz, *power, *floor;
} Spectrum;

/* The first frame is centred near the onset, for notes that die away at once. */
static Spectrum mean_spectrum(const float *samples, size_t length)
{
    int size = LONGEST_FRAME;
    while (size > SHORTEST_FRAME && (size_t)size > length)
        size /= 2;
    Stft *stft = stft_new(size);
    Spectrum spectrum = {stft->bins, (float)NOTE_RATE / (float)size, NEW(float, stft->bins),
                         NEW(float, stft->bins)};
    size_t hop = (size_t)size / 4;
    for (size_t centre = hop + hop / 2, frames = 0; !frames++ || centre + hop < length;
         centre += hop) {
        const float complex *bins = stft_analyse(stft, samples, length, (ptrdiff_t)centre);
        for (int i = 0; i < stft->bins; i++)
            spectrum.power[i] +=
                crealf(bins[i]) * crealf(bins[i]) + cimagf(bins[i]) * cimagf(bins[i]);
    }
    stft_free(stft);
    for (int i = 0; i < spectrum.bins; i++) {
        float square = powf((float)i * spectrum.bin_hz / RUMBLE_HZ, 2);
        spectrum.power[i] *= square / (1 + square);
    }
    return spectrum;
}

static void find_floor(Spectrum *spectrum)
{
    enum { PICKS = 48 };
    for (int start = 0; start < spectrum->bins; start += FLOOR_STEP) {
        int centre = start + FLOOR_STEP / 2;
        int reach = (int)fmaxf(FLOOR_WIDTH * (float)centre, FLOOR_LEAST_HZ / spectrum->bin_hz);
        int low = MAX(centre - reach, 1), high = MIN(centre + reach, spectrum->bins - 1);
        float picks[PICKS];
        for (int i = 0; i < PICKS; i++)
            picks[i] = spectrum->power[low + (high - low) * i / (PICKS - 1)];
        float floor = quantile(picks, PICKS, 0.25f);
        for (int i = start; i < MIN(start + FLOOR_STEP, spectrum->bins); i++)
            spectrum->floor[i] = floor;
    }
}

/* Gives a weight of 0 unless the bin is the top of a peak. */
static TonePeak measure_peak(const Spectrum *spectrum, int bin)
{
    const float *at = spectrum->power;
    int reach = MAX((int)(PEAK_WIDTH * (float)bin), 2);
    if (at[bin] <= at[bin - 1] || at[bin] < at[bin + 1])
        return (TonePeak){0};
    double sum = 0, moment = 0;
    for (int i = MAX(bin - reach, 0); i <= MIN(bin + reach, spectrum->bins - 1); i++) {
        if (at[i] > at[bin])
            return (TonePeak){0};
        double own = fmax(at[i] - spectrum->floor[bin], 0);
        sum += own;
        moment += own * i;
    }
    float height = 10 * log10f(at[bin] / fmaxf(spectrum->floor[bin], 1e-12f * at[bin]));
    float clearness = clamp((height - FAINT_DB) / (CLEAR_DB - FAINT_DB), 0, 1);
    if (sum <= 0)
        return (TonePeak){0};
    return (TonePeak){(float)(moment / sum) * spectrum->bin_hz, (float)sum * clearness,
                      clearness * powf((float)sum, WEIGHT_EXPONENT)};
}

static void insert(TonePeaks *peaks, TonePeak peak)
{
    int place = peaks->count;
    for (; place > 0 && peaks->items[place - 1].weight < peak.weight; place--)
        if (place < MOST_TONE_PEAKS)
            peaks->items[place] = peaks->items[place - 1];
    if (place < MOST_TONE_PEAKS)
        peaks->items[place] = peak;
    peaks->count = MIN(peaks->count + 1, MOST_TONE_PEAKS);
}

TonePeaks tone_peaks_find(const float *samples, size_t length)
{
    Spectrum spectrum = mean_spectrum(samples, length);
    find_floor(&spectrum);
    TonePeaks peaks = {0};
    double whole = 1e-30, tonal = 0;
    for (int bin = (int)(LOWEST_HZ / spectrum.bin_hz); bin < (int)(HIGHEST_HZ / spectrum.bin_hz);
         bin++) {
        TonePeak peak = measure_peak(&spectrum, bin);
        if (peak.weight > 0)
            insert(&peaks, peak);
        tonal += peak.power;
        whole += spectrum.power[bin];
    }
    free(spectrum.power);
    free(spectrum.floor);
    peaks.tonality = (float)fmin(tonal / whole, 1);

    float least = peaks.items[0].weight * powf(10, -RANGE_DB / 10 * WEIGHT_EXPONENT), sum = 0;
    while (peaks.count && peaks.items[peaks.count - 1].weight < least)
        peaks.count--;
    for (int i = 0; i < peaks.count; i++)
        sum += peaks.items[i].weight;
    for (int i = 0; i < peaks.count; i++)
        peaks.items[i].weight /= sum;
    return peaks;
}
