#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "dsp/stft.h"
#include "model/analysis.h"

static float amplitude_of(int harmonic)
{
    return (harmonic % 2 ? 0.3f : 0.05f) / (float)harmonic;
}

/* Harmonics up to half the rate, with Gaussian noise of RMS `noise`. */
static void analyse(int size, float rate, float hz, float noise, Random *random, float *features)
{
    float *signal = NEW(float, size), *magnitudes = NEW(float, size / 2 + 1);
    for (int h = 1; h <= 20 && (float)h * hz < rate / 2; h++) {
        double phase = TAU * random_uniform(random);
        for (int i = 0; i < size; i++)
            signal[i] += amplitude_of(h) * (float)sin(phase + TAU * h * hz * i / rate);
    }
    for (int i = 0; i < size; i++)
        signal[i] += noise * random_normal(random);
    Stft *stft = stft_new(size);
    stft_magnitudes(stft, signal, (size_t)size, size / 2, magnitudes);
    analysis_pitched(magnitudes, size, rate, hz, features);
    stft_free(stft);
    free(signal);
    free(magnitudes);
}

TEST(harmonics_keep_their_amplitudes_at_any_size_rate_and_pitch)
{
    static const float rates[] = {16000, 44100, 96000};
    Random random = {1};
    for (int trial = 0; trial < 30; trial++) {
        int size = 1024 << trial % 4;
        float rate = rates[trial % 3], features[PITCHED_FEATURES];
        float hz = rate / (float)size * (5 + 60 * random_uniform(&random));
        analyse(size, rate, hz, 0, &random, features);
        for (int h = 1; h <= MODEL_HARMONICS; h++) {
            if ((float)h * hz > rate / 2)
                assert_near(features[h - 1], 0, 0);
            else if (h > 21)
                assert_near(features[h - 1], 0, 1e-4);
            else if (h <= 20 && (float)(h + 1) * hz < rate / 2)
                assert_near(features[h - 1] / amplitude_of(h), 1, 0.06);
        }
    }
}

TEST(white_noise_between_the_harmonics_has_its_density)
{
    enum { TRIALS = 40 };
    Random random = {2};
    float noise = 0.01f, rate = 44100, features[PITCHED_FEATURES], logs[MODEL_NOISE_BANDS] = {0};
    for (int trial = 0; trial < TRIALS; trial++) {
        analyse(4096, rate, 440, noise, &random, features);
        for (int band = 0; band < MODEL_NOISE_BANDS; band++)
            logs[band] += gain_to_db(features[MODEL_HARMONICS + band]) / TRIALS;
    }
    /* A sine of amplitude a has power a^2 / 2, and 1 Hz has noise^2 / (rate / 2). */
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        assert_near(logs[band], gain_to_db(2 * noise / sqrtf(rate)), 1.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(harmonics_keep_their_amplitudes_at_any_size_rate_and_pitch),
        cmocka_unit_test(white_noise_between_the_harmonics_has_its_density),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
