/* Decays and releases against their formulas, in runs of any length. */
#include "support/check.h"

#include "base/random.h"
#include "engine/envelope.h"

enum { RATE = 48000 };

TEST(a_fall_follows_its_exponential_however_it_is_cut_into_runs)
{
    Random random = {6};
    for (int round = 0; round < 40; round++) {
        bool releases = round % 2;
        float seconds = 0.006f + 0.2f * random_uniform(&random), sustain = random_uniform(&random);
        EnvelopeRates rates = envelope_rates((float[]){0, seconds, sustain, seconds}, 1.0 / RATE);
        Envelope envelope = {.level = 1};
        envelope_enter(&envelope, releases ? ENVELOPE_RELEASE : ENVELOPE_DECAY);
        for (int at = 0, count; at < 1.2 * seconds * RATE; at += count) {
            float levels[128];
            count = round % 4 < 2 ? 32 : (int)random_below(&random, COUNT(levels));
            envelope_run(&envelope, &rates, levels, count);
            for (int i = 0; i < count; i++) {
                double x = (at + i + 1.0) / RATE / seconds;
                double expected = releases ? fmax(1.001 * pow(0.001 / 1.001, x) - 0.001, 0)
                                           : sustain + (1 - sustain) * pow(0.001, x);
                assert_near(levels[i], expected, releases ? 3e-7 : 1.1e-5); /* a decay settles */
            }
        }
        assert_int_equal(envelope.stage, releases ? ENVELOPE_IDLE : ENVELOPE_DECAY);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fall_follows_its_exponential_however_it_is_cut_into_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
