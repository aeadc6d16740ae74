#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "dsp/fft.h"

TEST(the_inverter_matches_the_real_transform_of_fftw)
{
    Random random = {6};
    for (int round = 0; round < 40; round++) {
        int size = 64 << round % 8,
            used = round < 8 ? size / 2 : (int)random_below(&random, (uint32_t)size / 2);
        float *spectrum = NEW(float, (size_t)size + 2), *time = NEW(float, size);
        Inverter *inverter = inverter_new(size, spectrum, time);
        Fft *fft = fft_new(size);
        for (int i = 0; i < size + 2; i++)
            spectrum[i] = i == 1 ? 0 : random_signed(&random);
        memcpy(fft->spectrum, spectrum, (size_t)used * sizeof *fft->spectrum);
        inverter_run(inverter, used);
        fft_inverse(fft);
        for (int i = 0; i < size; i++)
            assert_near(time[i], fft->time[i], 2e-6 * sqrt(size));
        fft_free(fft);
        inverter_free(inverter);
        free(spectrum);
        free(time);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_inverter_matches_the_real_transform_of_fftw)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
