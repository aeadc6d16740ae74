#include "dsp/mel.h"

#include "base/random.h"
#include "support/check.h"

enum { BINS = 2049, BANDS = 512 };

TEST(a_thousand_hertz_is_a_thousand_mel)
{
    assert_near(hz_to_mel(1000), 1000, 0.1);
    assert_near(mel_to_hz(hz_to_mel(5432)), 5432, 1e-6);
}

TEST(bands_of_a_ramp_lie_at_their_centres_even_when_narrower_than_a_bin)
{
    float ramp[BINS], bands[BANDS];
    for (int m = 0; m < BINS; m++)
        ramp[m] = 22050.f * (float)m / (BINS - 1);
    Mel *mel = mel_new(BINS, 44100, 0, 22050, BANDS, 0);
    mel_bands(mel, ramp, bands);
    for (int b = 0; b < BANDS; b++)
        assert_near(bands[b], mel_to_hz(hz_to_mel(22050) * (b + 1) / (BANDS + 1)), 1.5);
    mel_free(mel);
}

TEST(the_whole_cepstrum_keeps_length_and_starts_with_the_mean)
{
    Random random = {1};
    float bands[BANDS], coefficients[BANDS];
    double sum = 0, squares = 0, found = 0;
    for (int b = 0; b < BANDS; b++) {
        float value = random_normal(&random) + 1;
        bands[b] = expf(value);
        sum += value;
        squares += value * value;
    }
    Mel *mel = mel_new(BINS, 44100, 0, 22050, BANDS, BANDS);
    mel_cepstrum(mel, bands, 0, coefficients);
    for (int c = 0; c < BANDS; c++)
        found += coefficients[c] * coefficients[c];
    assert_near(found / squares, 1, 1e-4);
    assert_near(coefficients[0], sum / sqrt(BANDS), 1e-3);
    mel_free(mel);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thousand_hertz_is_a_thousand_mel),
        cmocka_unit_test(bands_of_a_ramp_lie_at_their_centres_even_when_narrower_than_a_bin),
        cmocka_unit_test(the_whole_cepstrum_keeps_length_and_starts_with_the_mean),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
