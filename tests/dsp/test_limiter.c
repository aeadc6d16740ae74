#include "support/check.h"

#include "base/random.h"
#include "dsp/limiter.h"

enum { RATE = 48000, BLOCK = 32 };

TEST(it_holds_any_sound_under_the_ceiling_and_then_lets_go)
{
    Random random = {5};
    Limiter limiter;
    limiter_reset(&limiter, RATE, BLOCK);
    float left[BLOCK], right[BLOCK], sent[BLOCK] = {0};
    for (int block = 0; block < 3000; block++) {
        float before[BLOCK], level = block < 1000 ? exp2f(10 * random_signed(&random)) : 0.9f;
        memcpy(before, sent, sizeof sent);
        for (int i = 0; i < BLOCK; i++) {
            sent[i] = left[i] = level * random_signed(&random);
            right[i] = block == 500 ? NAN : block == 600 ? INFINITY : -left[i] / 2;
        }
        limiter_process(&limiter, left, right);
        for (int i = 0; i < BLOCK; i++)
            assert_between(fabsf(left[i]) + 0 * right[i], 0, LIMITER_CEILING + 1e-4);
        if (block > 2500)
            assert_memory_equal(left, before, sizeof before);
    }
}

TEST(a_loud_bass_note_is_turned_down_and_not_bent)
{
    Limiter limiter;
    limiter_reset(&limiter, RATE, BLOCK);
    float left[BLOCK], right[BLOCK];
    for (int at = 0; at < RATE; at += BLOCK) {
        for (int i = 0; i < BLOCK; i++)
            left[i] = right[i] = (float)(4 * sin(TAU * 30 * (at + i) / RATE));
        limiter_process(&limiter, left, right);
        for (int i = 0; at > RATE / 4 && i < BLOCK; i++)
            assert_near(left[i], LIMITER_CEILING * sin(TAU * 30 * (at + i - BLOCK) / RATE), 1e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_any_sound_under_the_ceiling_and_then_lets_go),
        cmocka_unit_test(a_loud_bass_note_is_turned_down_and_not_bent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
