/* Finding the sound among silence and hiss, where the test has put it. */
#include "support/check.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "base/random.h"
#include "train/panel/excerpt.h"
#include "train/source/recorded.h"

enum { LENGTH = 2 * NOTE_RATE, TOLERANCE = NOTE_RATE / 100 };

/* Noise of these RMS levels: the first from `start` to `end`, and the second everywhere. */
static SampleSpan find(SampleSpan burst, float level, float hiss, float offset, Random *random)
{
    float *samples = NEW(float, LENGTH);
    for (size_t i = 0; i < LENGTH; i++)
        samples[i] =
            offset + (i >= burst.start && i < burst.end ? level : hiss) * random_normal(random);
    SampleSpan span = excerpt_find_sound(samples, LENGTH);
    free(samples);
    return span;
}

TEST(a_burst_is_found_in_silence_and_in_hiss_at_any_level)
{
    Random random = {1};
    for (int trial = 0; trial < 24; trial++) {
        size_t start = random_below(&random, NOTE_RATE);
        SampleSpan burst = {start, start + NOTE_RATE / 20 + random_below(&random, NOTE_RATE / 2)};
        float level = db_to_gain(-10 - 30 * random_uniform(&random));
        float hiss = trial % 3 ? level * db_to_gain(-22 - 20 * random_uniform(&random)) : 0;
        SampleSpan found = find(burst, level, hiss, trial % 2 ? 0.1f : 0, &random);
        assert_near((double)found.start, (double)burst.start, TOLERANCE);
        assert_near((double)found.end, (double)burst.end, TOLERANCE);
    }
}

TEST(steady_noise_is_kept_whole_and_silence_is_empty)
{
    Random random = {2};
    SampleSpan rain = find((SampleSpan){0}, 0, 0.003f, 0, &random);
    assert_int_equal(rain.start, 0);
    assert_int_equal(rain.end, LENGTH);
    SampleSpan nothing = find((SampleSpan){0}, 0, 0, 0.5f, &random);
    assert_int_equal(nothing.start, nothing.end);
    assert_int_equal(excerpt_find_sound((float[]){0}, 0).end, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_is_found_in_silence_and_in_hiss_at_any_level),
        cmocka_unit_test(steady_noise_is_kept_whole_and_silence_is_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
