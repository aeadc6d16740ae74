/* The noise meter, on sounds whose noise has a known power. */
#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "dsp/stft.h"
#include "train/noise_meter.h"

enum { RATE = 44100, LENGTH = 2 * RATE, HARMONICS = 20, FRAMES = 12 };

/* The mean share of noise that is found in a tone with a power of 1 and noise of this power. The
 * vibrato, at 5 Hz, is in shares of the pitch. */
static double share_found(double hz, double vibrato, double noise_power)
{
    float *signal = NEW(float, LENGTH), magnitudes[WHOLE_FRAME_BINS];
    Random random = {1};
    for (int i = 0; i < LENGTH; i++) {
        double time = (double)i / RATE, sum = sqrt(noise_power) * random_normal(&random);
        double turns = hz * (time + vibrato * sin(TAU * 5 * time) / (TAU * 5));
        for (int k = 1; k <= HARMONICS; k++)
            sum += sqrt(2.0 / HARMONICS) * sin(TAU * k * turns + k * k);
        signal[i] = (float)sum;
    }
    NoiseMeter *meter = noise_meter_new();
    Stft *stft = stft_new(WHOLE_FRAME_SIZE);
    double share = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        ptrdiff_t centre = (ptrdiff_t)(frame + 3) * WHOLE_FRAME_SIZE;
        stft_magnitudes(stft, signal, LENGTH, centre, magnitudes);
        NoiseMeasure measure = noise_meter_measure(meter, signal, LENGTH, centre, magnitudes);
        for (int region = 0; region < NOISE_REGIONS; region++)
            share += measure.noise[region] / FRAMES;
    }
    stft_free(stft);
    noise_meter_free(meter);
    free(signal);
    return share;
}

/* To 1 dB, since the skirts of a partial count as noise where they sink into it. */
TEST(noise_is_measured_under_a_tone_and_over_it)
{
    const double powers[] = {1e-4, 1e-2, 1, 1e4};
    for (int i = 0; i < COUNT(powers); i++)
        assert_near(10 * log10(share_found(220, 0, powers[i]) * (1 + powers[i]) / powers[i]), 0, 1);
}

TEST(low_notes_and_vibrato_are_not_noise)
{
    assert_between(share_found(55, 0, 0), 0, 1e-5);
    assert_between(share_found(330, 0.01, 0), 0, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_is_measured_under_a_tone_and_over_it),
        cmocka_unit_test(low_notes_and_vibrato_are_not_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
