#include "follow/fm.h"

#include <complex.h>

#include "support/check.h"

enum { RATE = 48000, BLOCK = 32 };

static float sound[RATE];

static void play(const Neighbour *neighbours, int count, float semitones)
{
    Fm *fm = fm_new(RATE, 1, 1024);
    fm_choose(fm, neighbours, count);
    memset(sound, 0, sizeof sound);
    for (int i = 0; i < RATE; i += BLOCK)
        fm_play(fm, 256, semitones, sqrtf(0.5f), sound + i, BLOCK);
    fm_free(fm);
}

static double amplitude_at(double hz)
{
    double complex sum = 0;
    for (int i = 0; i < RATE; i++)
        sum += sound[i] * cexp(I * TAU * hz * i / RATE);
    return 2 * cabs(sum) / RATE;
}

TEST(sidebands_follow_the_bessel_functions)
{
    /* c = 440 Hz, r = 3 and i = 4, so the deviation is 4 / 3. */
    const float setting[] = {0.5f, 0.9f, 1, 1};
    play(&(Neighbour){setting, 0, 1}, 1, 0);
    for (int n = -3; n <= 3; n++)
        assert_near(amplitude_at(440 + n * 1320), fabs(jn(n, 4.0 / 3)), 1e-3);
    play(&(Neighbour){setting, 0, 1}, 1, -12);
    assert_near(amplitude_at(220), j0(4.0 / 3), 1e-3);
}

TEST(neighbours_are_averaged_in_hertz)
{
    const float low[] = {2 / 6.f, 0.5f, 0, 1}, high[] = {4 / 6.f, 0.5f, 0, 1};
    play((Neighbour[]){{low, 0, 0.5f}, {high, 0, 0.5f}}, 2, 0);
    assert_near(amplitude_at((220 + 880) / 2.0), 1, 2e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sidebands_follow_the_bessel_functions),
        cmocka_unit_test(neighbours_are_averaged_in_hertz),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
