#include "support/check.h"

#include "base/random.h"
#include "dsp/reverb.h"

enum { RATE = 32000, BLOCK = 32 };

typedef struct {
    double left, right, both; /* mean products of what the reverb added */
} Power;

static Power run(Reverb *reverb, ReverbSettings settings, double seconds, float noise)
{
    static Random random = {9};
    Power power = {0};
    for (int at = 0; at < seconds * RATE; at += BLOCK) {
        float dry[BLOCK], left[BLOCK], right[BLOCK];
        for (int i = 0; i < BLOCK; i++)
            dry[i] = left[i] = right[i] = noise * random_normal(&random);
        reverb_process(reverb, settings, noise ? (const float *[]){dry, dry} : NULL,
                       (float *[]){left, right}, BLOCK);
        for (int i = 0; i < BLOCK; i++) {
            double a = left[i] - dry[i], b = right[i] - dry[i], count = seconds * RATE;
            power = (Power){power.left + a * a / count, power.right + b * b / count,
                            power.both + a * b / count};
        }
    }
    return power;
}

TEST(the_tail_is_wide_as_loud_as_stated_and_falls_on_time)
{
    for (int seconds = 1; seconds <= 3; seconds += 2) {
        Reverb *reverb = reverb_new(RATE);
        ReverbSettings settings = {(float)seconds, 0};
        run(reverb, settings, seconds / 2.0, 1);
        Power steady = run(reverb, settings, 0.5, 1);
        assert_near(10 * log10(steady.left), 0, 3);
        assert_near(10 * log10(steady.right / steady.left), 0, 1);
        assert_near(steady.both / steady.left, 0, 0.2);
        run(reverb, settings, 0.2, 0);
        double early = run(reverb, settings, seconds / 2.0, 0).left;
        assert_near(10 * log10(run(reverb, settings, seconds / 2.0, 0).left / early), -30, 1.5);
        run(reverb, settings, 1.5 * seconds, 0);
        assert_true(reverb_is_silent(reverb));
        reverb_free(reverb);
    }
}

TEST(it_adds_nothing_when_unfed_or_hushed)
{
    Reverb *reverb = reverb_new(RATE);
    ReverbSettings on = {20, 1};
    assert_near(run(reverb, on, 0.2, 0).left, 0, 0);
    assert_between(run(reverb, on, 0.3, 1).left, 1e-3, 1);
    reverb_hush(reverb);
    run(reverb, on, 0.02, 0);
    assert_near(run(reverb, on, 0.2, 0).left, 0, 0);
    reverb_free(reverb);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tail_is_wide_as_loud_as_stated_and_falls_on_time),
        cmocka_unit_test(it_adds_nothing_when_unfed_or_hushed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
