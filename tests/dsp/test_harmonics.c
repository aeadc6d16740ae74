#include "dsp/harmonics.h"

#include "base/numbers.h"
#include "support/check.h"

enum { HARMONICS = 64 };

static double formant(double hz)
{
    return exp(-pow((hz - 3000) / 1500, 2));
}

TEST(an_envelope_stays_where_it_is_at_any_pitch)
{
    float amplitudes[HARMONICS], moved[HARMONICS];
    for (int k = 0; k < HARMONICS; k++)
        amplitudes[k] = (float)formant(200 * (k + 1));
    harmonics_move(amplitudes, HARMONICS, 1, moved);
    assert_memory_equal(moved, amplitudes, sizeof moved);
    for (int hz = 50; hz <= 400; hz += 35) {
        float ratio = (float)hz / 200;
        harmonics_move(amplitudes, HARMONICS, ratio, moved);
        for (int k = 0; k < HARMONICS; k++)
            assert_near(moved[k], formant(hz * (k + 1)), 0.05);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_envelope_stays_where_it_is_at_any_pitch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
