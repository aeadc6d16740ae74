#include "train/noise_meter.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"

enum { VIEWS = 2, MOST_POINTS = 64 /* in a median */ };

/* Over the floor's power. Noise passes this once in 22,000 bins. */
#define TONE_THRESHOLD 10.0f

/* A window's length in frames, and how far its median reaches each way: a share of the frequency,
 * within limits in the frame's bins. A wider reach takes narrow bands of noise for tones, and a
 * narrower one takes vibrato for noise. */
static const struct {
    int length;
    float share, least, most;
} SETTINGS[VIEWS] = {{4, 0.04f, 7, 56}, {1, 0.15f, 7, 56}};

struct NoiseMeter {
    Stft *stfts[VIEWS];
    float scales[VIEWS]; /* from a median power to the mean power of that noise in the frame */
    float centres[NOISE_REGIONS];
};

/* The four-term Blackman-Harris window, whose side lobes are 92 dB down. Returns its energy. */
static double use_blackman_harris(Stft *stft)
{
    double energy = 0;
    for (int i = 0; i < stft->size; i++) {
        double x = TAU * i / stft->size;
        double value = 0.35875 - 0.48829 * cos(x) + 0.14128 * cos(2 * x) - 0.01168 * cos(3 * x);
        stft->window[i] = (float)value;
        energy += value * value;
    }
    return energy;
}

NoiseMeter *noise_meter_new(void)
{
    NoiseMeter *meter = NEW(NoiseMeter, 1);
    for (int view = 0; view < VIEWS; view++) {
        meter->stfts[view] = stft_new(SETTINGS[view].length * WHOLE_FRAME_SIZE);
        /* A Hann window's mean square is 3/8, and the median of noise's powers is ln 2. */
        meter->scales[view] =
            (float)(0.375 * WHOLE_FRAME_SIZE / use_blackman_harris(meter->stfts[view]) / M_LN2);
    }
    regions_centres(meter->centres);
    return meter;
}

void noise_meter_free(NoiseMeter *meter)
{
    for (int view = 0; meter && view < VIEWS; view++)
        stft_free(meter->stfts[view]);
    free(meter);
}

/* By selection, which is several times as fast as the sorting in order.h. Shuffles the values. */
static float median(float *values, int count)
{
    int middle = count / 2;
    for (int low = 0, high = count - 1; low < high;) {
        float pivot = values[middle];
        int left = low, right = high;
        while (left <= right) {
            while (left < high && values[left] < pivot)
                left++;
            while (right > low && values[right] > pivot)
                right--;
            if (left <= right) {
                float kept = values[left];
                values[left++] = values[right];
                values[right--] = kept;
            }
        }
        low = right < middle ? left : low;
        high = left > middle ? right : high;
    }
    return values[middle];
}

/* The reach is the same on both sides, so that the median of a slope is its middle. */
static float floor_at(const NoiseMeter *meter, int view, float bin)
{
    const float complex *spectrum = meter->stfts[view]->fft->spectrum;
    float length = (float)SETTINGS[view].length, powers[MOST_POINTS] = {0};
    float reach = clamp(SETTINGS[view].share * bin, SETTINGS[view].least, SETTINGS[view].most);
    reach = fminf(reach, fminf(bin, WHOLE_FRAME_BINS - 1 - bin));
    int first = (int)lrintf((bin - reach) * length), last = (int)lrintf((bin + reach) * length);
    int count = 0;
    for (int m = first; m <= last; m += (last - first) / MOST_POINTS + 1)
        powers[count++] =
            crealf(spectrum[m]) * crealf(spectrum[m]) + cimagf(spectrum[m]) * cimagf(spectrum[m]);
    return count ? meter->scales[view] * median(powers, count) : 0;
}

NoiseMeasure noise_meter_measure(NoiseMeter *meter, const float *signal, size_t length,
                                 ptrdiff_t centre, const float magnitudes[WHOLE_FRAME_BINS])
{
    float floors[NOISE_REGIONS], noise[WHOLE_FRAME_BINS] = {0}, tones[WHOLE_FRAME_BINS] = {0};
    for (int view = 0; view < VIEWS; view++)
        stft_analyse(meter->stfts[view], signal, length, centre);
    for (int region = 0; region < NOISE_REGIONS; region++)
        floors[region] = fminf(floor_at(meter, 0, meter->centres[region]),
                               floor_at(meter, 1, meter->centres[region]));

    double energy = 1e-30;
    for (int region = 0, m = 0; region + 1 < NOISE_REGIONS; region++) {
        float low = fminf(floors[region], floors[region + 1]);
        float high = fmaxf(floors[region], floors[region + 1]);
        for (; (float)m <= meter->centres[region + 1]; m++) {
            float power = magnitudes[m] * magnitudes[m];
            bool is_tone = power > TONE_THRESHOLD * high;
            noise[m] = is_tone ? sqrtf(low) : magnitudes[m];
            tones[m] = is_tone ? magnitudes[m] : 0;
            energy += power;
        }
    }
    NoiseMeasure measure = {0};
    regions_gather(noise, measure.noise);
    regions_gather(tones, measure.tones);
    for (int region = 0; region < NOISE_REGIONS; region++) {
        measure.noise[region] = (float)(measure.noise[region] / energy);
        measure.tones[region] = (float)(measure.tones[region] / energy);
    }
    return measure;
}
