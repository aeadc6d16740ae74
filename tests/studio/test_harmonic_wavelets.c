#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "studio/harmonic_wavelets.h"

TEST(any_shape_keeps_energy_and_reconstructs_to_minus_120_db)
{
    Random random = {1};
    for (int trial = 0; trial < 12; trial++) {
        int levels = 1 + (int)random_below(&random, 6);
        WaveletShape shape = {2 + (int)random_below(&random, 100),
                              (2 << levels) * (1 + (int)random_below(&random, 5)), levels};
        int size = shape.bands * shape.periods;
        float *signal = NEW(float, size), *values = NEW(float, size);
        for (int i = 0; i < size; i++)
            values[i] = signal[i] = random_normal(&random);
        wavelets_analyse(shape, values);
        assert_near(sum_of_squares(values, size) / sum_of_squares(signal, size), 1, 1e-5);
        wavelets_synthesise(shape, values);
        for (int i = 0; i < size; i++)
            values[i] -= signal[i];
        assert_between(10 * log10(sum_of_squares(values, size) / sum_of_squares(signal, size)),
                       -200, -120);
        free(signal);
        free(values);
    }
}

/* A burst beside partial 3, a quarter of the way through. */
TEST(a_burst_lands_in_its_sideband_level_and_time)
{
    const WaveletShape shape = {20, 1024, 4};
    int size = shape.bands * shape.periods;
    float *values = NEW(float, size);
    for (int side = 0; side < 2; side++)
        for (int level = 1; level <= shape.levels; level++) {
            double cycles = (3 + (side ? 0.75 : -0.75) * exp2(-level)) / shape.bands;
            for (int i = 0; i < size; i++)
                values[i] = (float)(sin(TAU * cycles * i) * exp(-pow((4.0 * i / size - 1) * 4, 2)));
            double total = sum_of_squares(values, size);
            wavelets_analyse(shape, values);
            const float *found = wavelets_level(shape, values, 5 + side, level);
            assert_near(sum_of_squares(found, shape.periods >> (level + 1)) / total, 1, 0.01);
        }
    free(values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_shape_keeps_energy_and_reconstructs_to_minus_120_db),
        cmocka_unit_test(a_burst_lands_in_its_sideband_level_and_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
