#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "dsp/phase.h"
#include "dsp/phase_heap.h"
#include "dsp/stft.h"

enum { SIZE = 1024, HOP = 256, BINS = SIZE / 2 + 1, LENGTH = 60 * HOP };

/* With no step along time and a different phase in every bin, a bin's new phase names the bin
 * that its chain started from. */
TEST(the_scans_choose_the_same_sources_as_the_heap)
{
    enum { WIDTH = 208 };
    static float previous[WIDTH], current[WIDTH], zeros[WIDTH + 2], ahead[2][WIDTH], work[2][WIDTH],
        spectrum[2 * WIDTH];
    Random random = {7};
    PhaseHeap *heap = phase_heap_new(WIDTH);
    const Kernels *sets[KERNEL_SETS];
    kernels_available(sets);
    for (int round = 0, set = 0; round < 600; round++, set = sets[set + 1] ? set + 1 : 0) {
        uint32_t levels = 2u << random_below(&random, 12); /* few levels make many ties */
        float growth = (float)random_below(&random, 3);
        for (int m = 0; m < WIDTH; m++) {
            previous[m] = growth * (float)random_below(&random, levels);
            current[m] = (float)random_below(&random, levels);
            ahead[0][m] = ahead[1][m] = (float)m / 512;
        }
        PhaseFrame frame = {WIDTH,
                            previous,
                            current,
                            0.5f,
                            zeros + 1,
                            .ahead = ahead[0],
                            .work = {work[0], work[1]},
                            .spectrum = spectrum};
        phase_heap_integrate(heap, &frame);
        frame.ahead = ahead[1];
        sets[set]->integrate(&frame);
        assert_memory_equal(ahead[0], ahead[1], sizeof ahead[0]);
    }
    phase_heap_free(heap);
}

static float *chirps(void)
{
    float *signal = NEW(float, LENGTH);
    for (int i = 0; i < LENGTH; i++) {
        double x = (double)i / LENGTH;
        signal[i] = (float)(sin(M_PI * x) * (sin(TAU * i * (0.02 + 0.01 * x)) +
                                             0.3 * sin(TAU * i * (0.21 - 0.02 * x))));
    }
    return signal;
}

/* The spectral convergence, in dB, of a signal rebuilt from its magnitudes. */
static double rebuild(const float *signal, bool look_ahead, PhaseMethod method)
{
    Stft *stft = stft_new(SIZE);
    Phase *phase = phase_new(SIZE, HOP, look_ahead, method);
    float *rebuilt = NEW(float, LENGTH), wanted[BINS], got[BINS];
    for (int centre = -SIZE; centre < LENGTH + SIZE; centre += HOP) {
        stft_magnitudes(stft, signal, LENGTH, centre, wanted);
        phase_process(phase, wanted, stft->fft->spectrum);
        stft_overlap_add(stft, HOP, rebuilt, LENGTH, centre - look_ahead * HOP);
    }
    double error = 0, energy = 0;
    for (int centre = 0; centre < LENGTH; centre += HOP) {
        stft_magnitudes(stft, signal, LENGTH, centre, wanted);
        stft_magnitudes(stft, rebuilt, LENGTH, centre, got);
        for (int m = 0; m < BINS; m++) {
            error += pow(got[m] - wanted[m], 2);
            energy += pow(wanted[m], 2);
        }
    }
    free(rebuilt);
    phase_free(phase);
    stft_free(stft);
    return 10 * log10(error / energy);
}

TEST(both_methods_rebuild_chirps_alike)
{
    float *signal = chirps();
    for (int look_ahead = 0; look_ahead < 2; look_ahead++) {
        double scan = rebuild(signal, look_ahead, PHASE_SCAN);
        assert_between(scan, -200, -27);
        assert_near(rebuild(signal, look_ahead, PHASE_HEAP), scan, 0.1);
    }
    free(signal);
}

/* Only the gradient along frequency can put a click back in its place. A Hann window is not
 * quite Gaussian, so a little error stays. */
TEST(look_ahead_rebuilds_clicks)
{
    float *signal = NEW(float, LENGTH);
    for (int i = 1000; i < LENGTH; i += 2111)
        signal[i] = 1;
    assert_between(rebuild(signal, true, PHASE_SCAN), -200, -10);
    free(signal);
}

TEST(frames_sum_to_the_signal)
{
    float *signal = chirps(), *sum = NEW(float, LENGTH);
    Stft *stft = stft_new(SIZE);
    for (int centre = -SIZE; centre < LENGTH + SIZE; centre += HOP) {
        stft_analyse(stft, signal, LENGTH, centre);
        stft_overlap_add(stft, HOP, sum, LENGTH, centre);
    }
    for (int i = 0; i < LENGTH; i++)
        assert_near(sum[i], signal[i], 2e-6);
    stft_free(stft);
    free(signal);
    free(sum);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_scans_choose_the_same_sources_as_the_heap),
        cmocka_unit_test(both_methods_rebuild_chirps_alike),
        cmocka_unit_test(look_ahead_rebuilds_clicks),
        cmocka_unit_test(frames_sum_to_the_signal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
