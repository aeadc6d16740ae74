#include "support/check.h"

#include "base/random.h"
#include "dsp/peaks.h"
#include "dsp/stft.h"

enum { SIZE = 1024, BINS = SIZE / 2 + 1 };

TEST(a_sine_is_found_exactly)
{
    Random random = {3};
    Stft *stft = stft_new(SIZE);
    float signal[SIZE], magnitudes[BINS], positions[BINS], amplitudes[BINS];
    for (int round = 0; round < 100; round++) {
        double bin = 30 + 400 * random_uniform(&random), amplitude = 0.1 + random_uniform(&random);
        for (int i = 0; i < SIZE; i++)
            signal[i] = (float)(amplitude * sin(TAU * bin * i / SIZE + round));
        stft_magnitudes(stft, signal, SIZE, SIZE / 2, magnitudes);
        assert_int_equal(peaks_find(magnitudes, BINS, 0.1f, positions, amplitudes), 1);
        assert_near(positions[0], bin, 1e-3);
        assert_near(amplitudes[0], amplitude * SIZE / 4, 0.05);
    }
    stft_free(stft);
}

TEST(the_densest_frame_stays_within_the_stated_count)
{
    float magnitudes[BINS], positions[BINS], amplitudes[BINS];
    for (int m = 0; m < BINS; m++)
        magnitudes[m] = (float)(m % 2);
    assert_int_equal(peaks_find(magnitudes, BINS, 0, positions, amplitudes), BINS / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sine_is_found_exactly),
        cmocka_unit_test(the_densest_frame_stays_within_the_stated_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
