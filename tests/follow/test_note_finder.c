#include "follow/note_finder.h"

#include "base/numbers.h"
#include "base/random.h"
#include "support/check.h"

#define STEP 0.001f
enum { MOST_NOTES = 32 };

typedef struct {
    NoteFinder finder;
    float time;
    int count;
    float times[MOST_NOTES], notes[MOST_NOTES], levels[MOST_NOTES];
} Singer;

static void sing(Singer *singer, float note, float level)
{
    note_finder_process(&singer->finder, level > 0, note, level, STEP);
    singer->time += STEP;
    if (!singer->finder.began)
        return;
    assert_true(singer->count < MOST_NOTES);
    singer->times[singer->count] = singer->time;
    singer->notes[singer->count] = singer->finder.note;
    singer->levels[singer->count++] = singer->finder.level;
}

TEST(vibrato_and_its_tremolo_stay_within_one_note)
{
    Random random = {1};
    for (int trial = 0; trial < 50; trial++) {
        Singer singer = {0};
        float note = 40 + (float)trial + 0.25f * random_signed(&random);
        float depth = 0.9f * random_uniform(&random), rate = 5 + 2 * random_uniform(&random);
        while (singer.time < 2) {
            float swing = MIN(singer.time / 0.25f, 1) * sinf((float)TAU * rate * singer.time);
            sing(&singer, note + depth * swing, 0.1f * db_to_gain(2 * swing));
        }
        assert_int_equal(singer.count, 1);
        assert_near(singer.notes[0], note, 0.3);
    }
}

TEST(a_slide_gives_the_note_that_it_ends_on_and_none_on_the_way)
{
    const float melody[] = {60, 62, 61, 66, 54, 57, 69, 67};
    for (int slide = 1; slide <= 150; slide += 37) {
        Singer singer = {0};
        for (int n = 0; n < COUNT(melody); n++)
            for (int ms = 0; ms < 400; ms++)
                sing(&singer,
                     lerp(melody[MAX(n - 1, 0)], melody[n], MIN((float)ms / (float)slide, 1)),
                     0.1f);
        assert_int_equal(singer.count, COUNT(melody));
        for (int n = 0; n < COUNT(melody); n++) {
            assert_near(singer.notes[n], melody[n], 0.25);
            assert_between(singer.times[n] - 0.4 * n, 0, 0.001 * slide + 0.04);
        }
    }
}

TEST(a_dip_in_level_divides_syllables_and_a_slow_swell_does_not)
{
    for (int depth = 9; depth <= 30; depth += 7) {
        Singer syllables = {0}, swell = {0};
        for (int ms = 0; ms < 1400; ms++) {
            float from_joint = (float)((ms + 125) % 250 - 125) / 25;
            sing(&syllables, 60, db_to_gain(-20 - (float)depth * expf(-from_joint * from_joint)));
            sing(&swell, 60, db_to_gain(-20 - (float)depth * sinf((float)ms / 900)));
        }
        assert_int_equal(syllables.count, 6);
        assert_int_equal(swell.count, 1);
    }
}

TEST(a_notes_level_is_the_one_that_its_attack_reaches)
{
    for (int attack = 1; attack <= 100; attack += 11) {
        Singer singer = {0};
        for (int ms = 1; ms < 300; ms++)
            sing(&singer, 60, 0.1f * MIN((float)ms / (float)attack, 1));
        assert_int_equal(singer.count, 1);
        assert_near(gain_to_db(singer.levels[0]), -20, 2.7); /* 15% of a velocity */
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vibrato_and_its_tremolo_stay_within_one_note),
        cmocka_unit_test(a_slide_gives_the_note_that_it_ends_on_and_none_on_the_way),
        cmocka_unit_test(a_dip_in_level_divides_syllables_and_a_slow_swell_does_not),
        cmocka_unit_test(a_notes_level_is_the_one_that_its_attack_reaches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
